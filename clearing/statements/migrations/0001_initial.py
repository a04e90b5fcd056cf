import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clearing", "0002_trade_lists"),
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="IssuedFile",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("language", models.CharField(max_length=2)),
                ("extension", models.CharField(max_length=4)),
                ("content", models.BinaryField()),
                ("size", models.BigIntegerField()),
                ("sha256", models.CharField(max_length=64)),
                ("issued_at", models.DateTimeField()),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="members.member"
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clearing.session",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("session", "member", "language", "extension"), name="one_file_of_a_kind"
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="issuedfile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="9da83e5b1423dfed3e3896f34fd96444242511cb",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_a91b0",
                    table="statements_issuedfile",
                    when="BEFORE",
                ),
            ),
        ),
    ]
