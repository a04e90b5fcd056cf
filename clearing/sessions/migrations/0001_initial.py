import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.comparison
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("cash", "0001_initial"),
        ("futures", "0001_initial"),
        ("intake", "0001_initial"),
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Session",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("attempt", models.PositiveSmallIntegerField(default=1)),
                ("next_day", models.DateField()),
                ("calls_due", models.DateField()),
                ("fixing_cut_off", models.DateTimeField()),
                ("margin_multiplier", models.DecimalField(decimal_places=9, max_digits=21)),
                ("fee_percent", models.DecimalField(decimal_places=9, max_digits=21)),
                ("market_maker_share", models.DecimalField(decimal_places=9, max_digits=21)),
                ("minimum_fee", models.DecimalField(decimal_places=9, max_digits=21)),
                ("vat_percent", models.DecimalField(decimal_places=9, max_digits=21)),
                ("last_trade_id", models.BigIntegerField()),
                ("last_cancellation_id", models.IntegerField()),
                ("last_cash_id", models.BigIntegerField()),
                ("last_transfer_id", models.IntegerField()),
                ("run_at", models.DateTimeField()),
                ("run_by", models.TextField()),
                (
                    "previous",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.session"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Waiver",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("attempt", models.PositiveSmallIntegerField()),
                ("check_name", models.CharField(max_length=32)),
                ("subject", models.TextField()),
                ("reason", models.TextField()),
                ("granted_by", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Parameters",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("effective_from", models.DateField(unique=True)),
                ("session_end", models.TimeField()),
                ("margin_multiplier", models.DecimalField(decimal_places=9, max_digits=21)),
                ("call_term_days", models.PositiveSmallIntegerField()),
                (
                    "file_import",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.fileimport",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "parameters",
            },
        ),
        migrations.CreateModel(
            name="ParametersEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("effective_from", models.DateField()),
                ("session_end", models.TimeField()),
                ("margin_multiplier", models.DecimalField(decimal_places=9, max_digits=21)),
                ("call_term_days", models.PositiveSmallIntegerField()),
                (
                    "file_import",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="intake.fileimport",
                    ),
                ),
                (
                    "pgh_obj",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="events",
                        to="clearing.parameters",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Reversal",
            fields=[
                (
                    "session",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="reversal",
                        serialize=False,
                        to="clearing.session",
                    ),
                ),
                ("reason", models.TextField()),
                ("reversed_at", models.DateTimeField()),
                ("reversed_by", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Seal",
            fields=[
                (
                    "session",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="seal",
                        serialize=False,
                        to="clearing.session",
                    ),
                ),
                ("parts", models.JSONField()),
                ("hash", models.CharField(max_length=64, unique=True)),
            ],
        ),
        migrations.CreateModel(
            name="Position",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "session", "account", "series", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("opening_lots", models.BigIntegerField()),
                ("closing_lots", models.BigIntegerField()),
                ("variation_margin", models.BigIntegerField()),
                ("fees", models.BigIntegerField()),
                ("deposit_margin", models.BigIntegerField()),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="members.account",
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="futures.series",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="clearing.session",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="KeptName",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "member", "session", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "member",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="members.member",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.session"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ClearedCash",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "movement", "session", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "movement",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="clearings",
                        to="cash.cashmovement",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.session"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Balance",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "session", "account", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("opening", models.BigIntegerField()),
                ("cash", models.BigIntegerField()),
                ("variation_margin", models.BigIntegerField()),
                ("fees", models.BigIntegerField()),
                ("closing", models.BigIntegerField()),
                ("deposit_margin", models.BigIntegerField()),
                ("margin_call", models.BigIntegerField()),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="members.account",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="clearing.session",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="AcceptedHold",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("check_name", models.CharField(max_length=32)),
                ("detail", models.TextField()),
                ("reason", models.TextField()),
                ("accepted_by", models.TextField()),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accepted_holds",
                        to="clearing.session",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Settlement",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("is_final", models.BooleanField()),
                ("lot_size", models.DecimalField(decimal_places=9, max_digits=21)),
                ("underlying_quantity", models.DecimalField(decimal_places=9, max_digits=21)),
                ("tick", models.DecimalField(decimal_places=9, max_digits=21)),
                ("reference_price", models.DecimalField(decimal_places=9, max_digits=21)),
                (
                    "market_maker_ids",
                    django.contrib.postgres.fields.ArrayField(base_field=models.IntegerField(), size=None),
                ),
                ("rate", models.DecimalField(decimal_places=9, max_digits=21)),
                ("rate_date", models.DateField()),
                ("rate_fallback", models.CharField(blank=True, max_length=16)),
                ("rate_feed", models.CharField(blank=True, max_length=16)),
                ("tick_value", models.DecimalField(decimal_places=24, max_digits=60)),
                ("previous_price", models.DecimalField(decimal_places=9, max_digits=21)),
                ("price", models.DecimalField(decimal_places=24, max_digits=60)),
                ("price_source", models.CharField(max_length=16)),
                ("price_limit", models.DecimalField(decimal_places=9, max_digits=21)),
                ("position_limit", models.PositiveIntegerField(null=True)),
                ("fixing", models.DecimalField(decimal_places=9, max_digits=21, null=True)),
                ("fixing_date", models.DateField(null=True)),
                ("fixing_fallback", models.CharField(blank=True, max_length=16)),
                ("next_rate", models.DecimalField(decimal_places=9, max_digits=21, null=True)),
                ("next_rate_date", models.DateField(null=True)),
                ("next_rate_fallback", models.CharField(blank=True, max_length=16)),
                ("next_tick_value", models.DecimalField(decimal_places=24, max_digits=60, null=True)),
                ("next_price_limit", models.DecimalField(decimal_places=9, max_digits=21, null=True)),
                ("rate_days", django.contrib.postgres.fields.ArrayField(base_field=models.DateField(), size=None)),
                ("fixing_days", django.contrib.postgres.fields.ArrayField(base_field=models.DateField(), size=None)),
                ("limit_days", django.contrib.postgres.fields.ArrayField(base_field=models.DateField(), size=None)),
                ("trades", models.IntegerField()),
                ("lots", models.BigIntegerField()),
                ("open_interest", models.BigIntegerField()),
                (
                    "series",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="settlements", to="futures.series"
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="settlements", to="clearing.session"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", models.CharField(db_collation="C", max_length=64)),
                ("key", models.CharField(db_collation="C", max_length=64)),
                ("lots", models.BigIntegerField()),
                ("price", models.DecimalField(decimal_places=24, max_digits=60)),
                ("reason", models.TextField()),
                ("made_at", models.DateTimeField()),
                ("made_by", models.TextField()),
                (
                    "after",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfers_after",
                        to="clearing.session",
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="futures.series"
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="members.account"
                    ),
                ),
                (
                    "target",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="members.account"
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="waiver",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="7d19161d1ee6ddff5e494162ab599b0107256b79",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_ecef8",
                    table="clearing_waiver",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="parameters",
            constraint=models.CheckConstraint(
                condition=models.Q(("call_term_days__gt", 0), ("margin_multiplier__gt", 0)), name="parameters_positive"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="parameters",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "clearing_parametersevent" ("call_term_days", "effective_from", "file_import_id", "id", "margin_multiplier", "pgh_created_at", "pgh_label", "pgh_obj_id", "session_end") VALUES (NEW."call_term_days", NEW."effective_from", NEW."file_import_id", NEW."id", NEW."margin_multiplier", NOW(), \'insert\', NEW."id", NEW."session_end"); RETURN NULL;',
                    hash="02652aa62c3a9ec2615eabb2391c2681c8be55f2",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_e5a90",
                    table="clearing_parameters",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="parameters",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "clearing_parametersevent" ("call_term_days", "effective_from", "file_import_id", "id", "margin_multiplier", "pgh_created_at", "pgh_label", "pgh_obj_id", "session_end") VALUES (NEW."call_term_days", NEW."effective_from", NEW."file_import_id", NEW."id", NEW."margin_multiplier", NOW(), \'update\', NEW."id", NEW."session_end"); RETURN NULL;',
                    hash="44f446d19a929ab03c540edee5988aae9a9c9412",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_304f4",
                    table="clearing_parameters",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="parametersevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="07413899a99db6b8910033bec37eaa5fa855af30",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_b1f17",
                    table="clearing_parametersevent",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reversal",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="5de1ef7647195cf7af7535880ad04d90715ce3c7",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_16fad",
                    table="clearing_reversal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="seal",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="370111fcbde087e17a46b8dbaea9469bddb3ce28",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_e3d3a",
                    table="clearing_seal",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="session",
            constraint=models.UniqueConstraint(fields=("date", "attempt"), name="one_session_an_attempt"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="session",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="378858108cfac3ea1c8734c9de6941b0e7ef4b6c",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_148ee",
                    table="clearing_session",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="position",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="6575c50586bd04db7f025a3b7382fe8fafab6a69",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_cadab",
                    table="clearing_position",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="keptname",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="cd35dd6be233682da6160ba0e6295f39f44c25f3",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_48ef5",
                    table="clearing_keptname",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="keptname",
            trigger=pgtrigger.compiler.Trigger(
                name="until_sealed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (SELECT FROM clearing_seal WHERE session_id IN (SELECT DISTINCT session_id FROM inserted)) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': the session is sealed';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="509d9c337f3f392d2c10bf6baecbaaa1df7464ce",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_until_sealed_3715c",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="clearing_keptname",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="clearedcash",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="e9ad86a075c60d0fb6fcf7dde692a829c6507e6f",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_3313a",
                    table="clearing_clearedcash",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="clearedcash",
            trigger=pgtrigger.compiler.Trigger(
                name="until_sealed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (SELECT FROM clearing_seal WHERE session_id IN (SELECT DISTINCT session_id FROM inserted)) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': the session is sealed';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="f2fa372755aa21671516d5d22d715addc9d58a14",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_until_sealed_b9802",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="clearing_clearedcash",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="balance",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "closing",
                        django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                django.db.models.expressions.CombinedExpression(
                                    models.F("opening"), "+", models.F("cash")
                                ),
                                "+",
                                models.F("variation_margin"),
                            ),
                            "-",
                            models.F("fees"),
                        ),
                    ),
                    (
                        "margin_call",
                        django.db.models.functions.comparison.Greatest(
                            django.db.models.expressions.CombinedExpression(
                                models.F("deposit_margin"), "-", models.F("closing")
                            ),
                            0,
                        ),
                    ),
                ),
                name="balance_adds_up",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="balance",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="c338db6fdc68a50472fd85b75ca3b0d01c999a92",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_5a7e6",
                    table="clearing_balance",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="balance",
            trigger=pgtrigger.compiler.Trigger(
                name="until_sealed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (SELECT FROM clearing_seal WHERE session_id IN (SELECT DISTINCT session_id FROM inserted)) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': the session is sealed';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="142f5834467e6c3d5d00093b9bcdd6876c6a8d10",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_until_sealed_06cdf",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="clearing_balance",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="balance",
            trigger=pgtrigger.compiler.Trigger(
                name="references",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (SELECT FROM (SELECT unnest(ARRAY[session_id]) AS id FROM inserted) AS used WHERE used.id IS NOT NULL AND NOT EXISTS (SELECT FROM clearing_session WHERE id = used.id) UNION ALL SELECT FROM (SELECT unnest(ARRAY[account_id]) AS id FROM inserted) AS used WHERE used.id IS NOT NULL AND NOT EXISTS (SELECT FROM members_account WHERE id = used.id)) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': a row refers to one that does not exist';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="8a4768400d0e92ca04e21d49b38d671356db2cc7",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_references_8ec24",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="clearing_balance",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="acceptedhold",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="5c51a5315be60210428844ac1b9f60ea04af48ce",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_b2f57",
                    table="clearing_acceptedhold",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="acceptedhold",
            trigger=pgtrigger.compiler.Trigger(
                name="until_sealed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (SELECT FROM clearing_seal WHERE session_id IN (SELECT DISTINCT session_id FROM inserted)) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': the session is sealed';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="b2946b64d691d2232cc7cd9818908feb6bafbd19",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_until_sealed_7700f",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="clearing_acceptedhold",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="settlement",
            constraint=models.UniqueConstraint(fields=("session", "series"), name="one_settlement_a_series"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="settlement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="40b98ba2e5180f285c6cfeabf13348c9ac7dfabc",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_18541",
                    table="clearing_settlement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="settlement",
            trigger=pgtrigger.compiler.Trigger(
                name="until_sealed",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (SELECT FROM clearing_seal WHERE session_id IN (SELECT DISTINCT session_id FROM inserted)) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': the session is sealed';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="a89518c89523ff018c75272b43f65e5ee7e0509e",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_until_sealed_9e51d",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="clearing_settlement",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.UniqueConstraint(fields=("key", "after"), name="one_transfer_a_reference"),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("lots", 0), _negated=True), models.Q(("source", models.F("target")), _negated=True)
                ),
                name="transfer_is_sound",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transfer",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="b1f2e7d9311967c67f278537729ab4f77a2d951c",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_db3cd",
                    table="clearing_transfer",
                    when="BEFORE",
                ),
            ),
        ),
    ]
