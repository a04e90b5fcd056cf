import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("futures", "0001_initial"),
        ("intake", "0001_initial"),
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Trade",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("code", models.CharField(db_collation="C", max_length=64)),
                ("key", models.CharField(db_collation="C", max_length=64)),
                ("revision", models.SmallIntegerField(db_default=1)),
                ("date", models.DateField()),
                ("time", models.TimeField(null=True)),
                ("price_ticks", models.IntegerField()),
                ("quantity", models.IntegerField()),
                ("buyer_is_maker", models.BooleanField()),
                ("seller_is_maker", models.BooleanField()),
                ("file_row", models.IntegerField(null=True)),
                (
                    "buyer",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="members.account",
                    ),
                ),
                (
                    "file_import",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="intake.fileimport",
                    ),
                ),
                (
                    "seller",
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
            ],
        ),
        migrations.CreateModel(
            name="Cancellation",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.TextField()),
                ("cancelled_at", models.DateTimeField()),
                ("cancelled_by", models.TextField()),
                (
                    "trade",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="cancellation",
                        to="trades.trade",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="trade",
            index=models.Index(fields=["date"], name="trade_date"),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.UniqueConstraint(fields=("key", "revision"), name="one_trade_a_key"),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("price_ticks__gt", 0), ("quantity__gt", 0), models.Q(("buyer", models.F("seller")), _negated=True)
                ),
                name="trade_is_sound",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="trade",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="205e91b61330c128d48a149db52947516ef493bc",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_510f8",
                    table="trades_trade",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="trade",
            trigger=pgtrigger.compiler.Trigger(
                name="references",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (SELECT FROM (SELECT unnest(ARRAY[series_id]) AS id FROM inserted) AS used WHERE used.id IS NOT NULL AND NOT EXISTS (SELECT FROM futures_series WHERE id = used.id) UNION ALL SELECT FROM (SELECT unnest(ARRAY[buyer_id, seller_id]) AS id FROM inserted) AS used WHERE used.id IS NOT NULL AND NOT EXISTS (SELECT FROM members_account WHERE id = used.id)) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': a row refers to one that does not exist';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="d9ee8b770e81f57c6a1d79ebf347ed0b92917500",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_references_81cab",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="trades_trade",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cancellation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="f116d5236f04d911dd7006ab5eadfb1480ff0976",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_7c8b5",
                    table="trades_cancellation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cancellation",
            trigger=pgtrigger.compiler.Trigger(
                name="references",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (SELECT FROM (SELECT unnest(ARRAY[trade_id]) AS id FROM inserted) AS used WHERE used.id IS NOT NULL AND NOT EXISTS (SELECT FROM trades_trade WHERE id = used.id)) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': a row refers to one that does not exist';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="0f1b3268be69d68023d0d75588b54aa78db38255",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_references_b7009",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="trades_cancellation",
                    when="AFTER",
                ),
            ),
        ),
    ]
