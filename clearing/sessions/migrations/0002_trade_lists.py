import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0001_initial"),
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="TradeList",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "session", "account", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "trade_ids",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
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
        pgtrigger.migrations.AddTrigger(
            model_name="tradelist",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="3f992fafdf9df3695054c6240f0f64780911bd90",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_52b4c",
                    table="clearing_tradelist",
                    when="BEFORE",
                ),
            ),
        ),
    ]
