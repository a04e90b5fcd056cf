import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("intake", "0001_initial"),
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Instrument",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(db_collation="C", max_length=64, unique=True)),
                ("name", models.CharField(max_length=200)),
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
        ),
        migrations.CreateModel(
            name="InstrumentEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("code", models.CharField(db_collation="C", max_length=64)),
                ("name", models.CharField(max_length=200)),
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
                        to="futures.instrument",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="InstrumentTerms",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("lot_size", models.DecimalField(decimal_places=9, max_digits=21)),
                ("underlying_quantity", models.DecimalField(decimal_places=9, max_digits=21)),
                ("tick", models.DecimalField(decimal_places=9, max_digits=21)),
                ("effective_from", models.DateField()),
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
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="terms", to="futures.instrument"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="InstrumentTermsEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("lot_size", models.DecimalField(decimal_places=9, max_digits=21)),
                ("underlying_quantity", models.DecimalField(decimal_places=9, max_digits=21)),
                ("tick", models.DecimalField(decimal_places=9, max_digits=21)),
                ("effective_from", models.DateField()),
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
                    "instrument",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="futures.instrument",
                    ),
                ),
                (
                    "pgh_obj",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="events",
                        to="futures.instrumentterms",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="LimitChange",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("effective_from", models.DateField()),
                ("announced_on", models.DateField()),
                ("short_notice_reason", models.CharField(blank=True, max_length=200)),
                ("price_limit", models.DecimalField(decimal_places=9, max_digits=21)),
                ("sets_position_limit", models.BooleanField(default=False)),
                ("position_limit", models.PositiveIntegerField(blank=True, null=True)),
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
        ),
        migrations.CreateModel(
            name="MarketMakerAppointment",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField()),
                ("last_day", models.DateField(blank=True, null=True)),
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
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="futures.instrument",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="appointments", to="members.member"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MarketMakerAppointmentEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("first_day", models.DateField()),
                ("last_day", models.DateField(blank=True, null=True)),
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
                    "instrument",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="futures.instrument",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="members.member",
                    ),
                ),
                (
                    "pgh_obj",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="events",
                        to="futures.marketmakerappointment",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Series",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("lot_size", models.DecimalField(decimal_places=9, max_digits=21)),
                ("underlying_quantity", models.DecimalField(decimal_places=9, max_digits=21)),
                ("tick", models.DecimalField(decimal_places=9, max_digits=21)),
                ("year", models.PositiveSmallIntegerField()),
                ("month", models.PositiveSmallIntegerField()),
                ("code", models.CharField(db_collation="C", max_length=64, unique=True)),
                ("first_trading_day", models.DateField()),
                ("last_trading_day", models.DateField()),
                ("execution_day", models.DateField()),
                ("range_low", models.DecimalField(decimal_places=9, max_digits=21)),
                ("range_high", models.DecimalField(decimal_places=9, max_digits=21)),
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
                (
                    "instrument",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="series", to="futures.instrument"
                    ),
                ),
            ],
            options={
                "ordering": ["instrument__code", "year", "month"],
            },
        ),
        migrations.CreateModel(
            name="LimitChangeEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("effective_from", models.DateField()),
                ("announced_on", models.DateField()),
                ("short_notice_reason", models.CharField(blank=True, max_length=200)),
                ("price_limit", models.DecimalField(decimal_places=9, max_digits=21)),
                ("sets_position_limit", models.BooleanField(default=False)),
                ("position_limit", models.PositiveIntegerField(blank=True, null=True)),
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
                        to="futures.limitchange",
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="futures.series",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="limitchange",
            name="series",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="limit_changes", to="futures.series"
            ),
        ),
        migrations.CreateModel(
            name="SeriesEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("lot_size", models.DecimalField(decimal_places=9, max_digits=21)),
                ("underlying_quantity", models.DecimalField(decimal_places=9, max_digits=21)),
                ("tick", models.DecimalField(decimal_places=9, max_digits=21)),
                ("year", models.PositiveSmallIntegerField()),
                ("month", models.PositiveSmallIntegerField()),
                ("code", models.CharField(db_collation="C", max_length=64)),
                ("first_trading_day", models.DateField()),
                ("last_trading_day", models.DateField()),
                ("execution_day", models.DateField()),
                ("range_low", models.DecimalField(decimal_places=9, max_digits=21)),
                ("range_high", models.DecimalField(decimal_places=9, max_digits=21)),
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
                    "instrument",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        related_query_name="+",
                        to="futures.instrument",
                    ),
                ),
                (
                    "pgh_obj",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="events",
                        to="futures.series",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrument",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' keeps its rows for good: ' || TG_OP || ' is refused';\n        ",
                    hash="8a778ebf830c4feaba554b120a01698ddcc1a56d",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_7e85d",
                    table="futures_instrument",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrument",
            trigger=pgtrigger.compiler.Trigger(
                name="keeps_id",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="95d65fe7a75cffa410669dadc6f1486dbb1d7e4d",
                    operation="UPDATE",
                    pgid="pgtrigger_keeps_id_7e36e",
                    table="futures_instrument",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrument",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "futures_instrumentevent" ("code", "file_import_id", "id", "name", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."code", NEW."file_import_id", NEW."id", NEW."name", NOW(), \'insert\', NEW."id"); RETURN NULL;',
                    hash="021e0e1aec74cc25570eb1b3a1403d1e8641042b",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_7541f",
                    table="futures_instrument",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrument",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "futures_instrumentevent" ("code", "file_import_id", "id", "name", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."code", NEW."file_import_id", NEW."id", NEW."name", NOW(), \'update\', NEW."id"); RETURN NULL;',
                    hash="8c743a5bbb8be97bbda6fc03e34b44558e3197f9",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_37de5",
                    table="futures_instrument",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrumentevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="e50b3baf9c225ad0a27d2fd36a3b913e72ba9a50",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_2f083",
                    table="futures_instrumentevent",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="instrumentterms",
            constraint=models.CheckConstraint(
                condition=models.Q(("lot_size__gt", 0), ("tick__gt", 0), ("underlying_quantity__gt", 0)),
                name="instrumentterms_terms_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="instrumentterms",
            constraint=models.UniqueConstraint(fields=("instrument", "effective_from"), name="one_terms_a_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrumentterms",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "futures_instrumenttermsevent" ("effective_from", "file_import_id", "id", "instrument_id", "lot_size", "pgh_created_at", "pgh_label", "pgh_obj_id", "tick", "underlying_quantity") VALUES (NEW."effective_from", NEW."file_import_id", NEW."id", NEW."instrument_id", NEW."lot_size", NOW(), \'insert\', NEW."id", NEW."tick", NEW."underlying_quantity"); RETURN NULL;',
                    hash="1cee4d1efa0fc37758b11c05b7cea50e58e443cb",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_6bf8b",
                    table="futures_instrumentterms",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrumentterms",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "futures_instrumenttermsevent" ("effective_from", "file_import_id", "id", "instrument_id", "lot_size", "pgh_created_at", "pgh_label", "pgh_obj_id", "tick", "underlying_quantity") VALUES (NEW."effective_from", NEW."file_import_id", NEW."id", NEW."instrument_id", NEW."lot_size", NOW(), \'update\', NEW."id", NEW."tick", NEW."underlying_quantity"); RETURN NULL;',
                    hash="2af7449d1ed56038e212a12b0b08007e9bdc16a0",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_40896",
                    table="futures_instrumentterms",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instrumenttermsevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="b7b0600a76ef3749c2b5860cde605567c20da2b7",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_750b3",
                    table="futures_instrumenttermsevent",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="marketmakerappointment",
            constraint=models.UniqueConstraint(
                fields=("member", "instrument", "first_day"), name="one_appointment_a_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="marketmakerappointment",
            constraint=models.CheckConstraint(
                condition=models.Q(("last_day__gte", models.F("first_day"))), name="appointment_days_in_order"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marketmakerappointment",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "futures_marketmakerappointmentevent" ("file_import_id", "first_day", "id", "instrument_id", "last_day", "member_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."file_import_id", NEW."first_day", NEW."id", NEW."instrument_id", NEW."last_day", NEW."member_id", NOW(), \'insert\', NEW."id"); RETURN NULL;',
                    hash="566f9c73cfd6cbcb0dd635e06bd4c2d4040de991",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_712e7",
                    table="futures_marketmakerappointment",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marketmakerappointment",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "futures_marketmakerappointmentevent" ("file_import_id", "first_day", "id", "instrument_id", "last_day", "member_id", "pgh_created_at", "pgh_label", "pgh_obj_id") VALUES (NEW."file_import_id", NEW."first_day", NEW."id", NEW."instrument_id", NEW."last_day", NEW."member_id", NOW(), \'update\', NEW."id"); RETURN NULL;',
                    hash="5e5fe6bc4c23b087331032a1a18f9f6f17492ba1",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_fa72a",
                    table="futures_marketmakerappointment",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="marketmakerappointmentevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="b36262762d7a3f097055c3d0de2c6ac7f923b387",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_07148",
                    table="futures_marketmakerappointmentevent",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.CheckConstraint(
                condition=models.Q(("lot_size__gt", 0), ("tick__gt", 0), ("underlying_quantity__gt", 0)),
                name="series_terms_positive",
            ),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.UniqueConstraint(fields=("instrument", "year", "month"), name="one_series_a_month"),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.CheckConstraint(
                condition=models.Q(("range_high__gt", models.F("range_low")), ("range_low__gt", 0)), name="series_range"
            ),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("first_trading_day__lte", models.F("last_trading_day")),
                    ("last_trading_day__lt", models.F("execution_day")),
                ),
                name="series_days_in_order",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="series",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' keeps its rows for good: ' || TG_OP || ' is refused';\n        ",
                    hash="821fa44b40a879ead65b9d97a8e050b3a765c537",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_6187d",
                    table="futures_series",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="series",
            trigger=pgtrigger.compiler.Trigger(
                name="keeps_id",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8ee45bcaf256fc85ba6707615395ed0dcee63bef",
                    operation="UPDATE",
                    pgid="pgtrigger_keeps_id_b5470",
                    table="futures_series",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="series",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "futures_seriesevent" ("code", "execution_day", "file_import_id", "first_trading_day", "id", "instrument_id", "last_trading_day", "lot_size", "month", "pgh_created_at", "pgh_label", "pgh_obj_id", "range_high", "range_low", "tick", "underlying_quantity", "year") VALUES (NEW."code", NEW."execution_day", NEW."file_import_id", NEW."first_trading_day", NEW."id", NEW."instrument_id", NEW."last_trading_day", NEW."lot_size", NEW."month", NOW(), \'insert\', NEW."id", NEW."range_high", NEW."range_low", NEW."tick", NEW."underlying_quantity", NEW."year"); RETURN NULL;',
                    hash="825f6f8c31d92eb689cd1c2e401ae54ec69bfd45",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_d219e",
                    table="futures_series",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="series",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "futures_seriesevent" ("code", "execution_day", "file_import_id", "first_trading_day", "id", "instrument_id", "last_trading_day", "lot_size", "month", "pgh_created_at", "pgh_label", "pgh_obj_id", "range_high", "range_low", "tick", "underlying_quantity", "year") VALUES (NEW."code", NEW."execution_day", NEW."file_import_id", NEW."first_trading_day", NEW."id", NEW."instrument_id", NEW."last_trading_day", NEW."lot_size", NEW."month", NOW(), \'update\', NEW."id", NEW."range_high", NEW."range_low", NEW."tick", NEW."underlying_quantity", NEW."year"); RETURN NULL;',
                    hash="03bd8190e08170ba21e69d7804ead42a817101b4",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_65896",
                    table="futures_series",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="limitchangeevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="69f3b49c032ed5416a6423bcc1317bca88457406",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_eb39e",
                    table="futures_limitchangeevent",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="limitchange",
            constraint=models.UniqueConstraint(fields=("series", "effective_from"), name="one_limit_a_day"),
        ),
        migrations.AddConstraint(
            model_name="limitchange",
            constraint=models.CheckConstraint(condition=models.Q(("price_limit__gt", 0)), name="limit_positive"),
        ),
        migrations.AddConstraint(
            model_name="limitchange",
            constraint=models.CheckConstraint(
                condition=models.Q(("announced_on__lte", models.F("effective_from"))), name="limit_announced_first"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="limitchange",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "futures_limitchangeevent" ("announced_on", "effective_from", "file_import_id", "id", "pgh_created_at", "pgh_label", "pgh_obj_id", "position_limit", "price_limit", "series_id", "sets_position_limit", "short_notice_reason") VALUES (NEW."announced_on", NEW."effective_from", NEW."file_import_id", NEW."id", NOW(), \'insert\', NEW."id", NEW."position_limit", NEW."price_limit", NEW."series_id", NEW."sets_position_limit", NEW."short_notice_reason"); RETURN NULL;',
                    hash="11b4602ff300bca26e430f610f7c4971e81335ef",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_b3bd5",
                    table="futures_limitchange",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="limitchange",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "futures_limitchangeevent" ("announced_on", "effective_from", "file_import_id", "id", "pgh_created_at", "pgh_label", "pgh_obj_id", "position_limit", "price_limit", "series_id", "sets_position_limit", "short_notice_reason") VALUES (NEW."announced_on", NEW."effective_from", NEW."file_import_id", NEW."id", NOW(), \'update\', NEW."id", NEW."position_limit", NEW."price_limit", NEW."series_id", NEW."sets_position_limit", NEW."short_notice_reason"); RETURN NULL;',
                    hash="fd80255d2eeed03bd0599ba26735d63d11915fe9",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_39e33",
                    table="futures_limitchange",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="seriesevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="1dc6cd8367219e2f7a74ab73239781a8356bec37",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_b8942",
                    table="futures_seriesevent",
                    when="BEFORE",
                ),
            ),
        ),
    ]
