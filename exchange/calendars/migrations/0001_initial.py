import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("intake", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="CalendarYear",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "calendar",
                    models.CharField(
                        choices=[("BY", "Belarus"), ("KZ", "Kazakhstan"), ("LONDON", "London")], max_length=8
                    ),
                ),
                ("year", models.PositiveSmallIntegerField()),
                ("source", models.TextField()),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("calendar", "year"), name="one_calendar_year")],
            },
        ),
        migrations.CreateModel(
            name="CalendarDay",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "calendar",
                    models.CharField(
                        choices=[("BY", "Belarus"), ("KZ", "Kazakhstan"), ("LONDON", "London")], max_length=8
                    ),
                ),
                ("date", models.DateField()),
                ("working", models.BooleanField()),
                ("name", models.CharField(blank=True, max_length=200)),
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
                "constraints": [models.UniqueConstraint(fields=("calendar", "date"), name="one_calendar_day")],
            },
        ),
    ]
