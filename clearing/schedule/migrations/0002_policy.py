from django.db import migrations, models

# `troy init` stores the first parameters after its migrations, so only a database that was already in use has any.
_KEEP_BEHAVIOUR = (
    "INSERT INTO schedule_policy (clears_empty_days) SELECT true WHERE EXISTS (SELECT FROM clearing_parameters)"
)


class Migration(migrations.Migration):
    dependencies = [("schedule", "0001_initial"), ("clearing", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="Policy",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("clears_empty_days", models.BooleanField(default=False)),
            ],
        ),
        migrations.RunSQL(_KEEP_BEHAVIOUR, migrations.RunSQL.noop),
    ]
