import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("registry", "0001_initial")]

    # Only the class has a new name. Its table stays as it is, but a trigger is named after the class.
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable(name="Paper", table="registry_paper"),
                migrations.RenameModel(old_name="Paper", new_name="StoredFile"),
            ]
        ),
        pgtrigger.migrations.RemoveTrigger(
            model_name="storedfile",
            name="append_only",
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="storedfile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="9b0c195600bc1ac5ced660cf011e3fc4659a062f",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_93741",
                    table="registry_paper",
                    when="BEFORE",
                ),
            ),
        ),
    ]
