import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="FileImport",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=32)),
                ("file_name", models.TextField()),
                ("sha256", models.CharField(max_length=64)),
                ("confirmed", models.BooleanField()),
                ("imported_at", models.DateTimeField()),
                ("imported_by", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Replacement",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.PositiveIntegerField()),
                ("before", models.JSONField()),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fileimport",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="935c7b370818c253a23780ef473f44072aee3cfb",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_735af",
                    table="intake_fileimport",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="replacement",
            name="file_import",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="replacements", to="intake.fileimport"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="replacement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="e1d1f7893a81a284b9d707d39bb69e4ff2965475",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_b8d97",
                    table="intake_replacement",
                    when="BEFORE",
                ),
            ),
        ),
    ]
