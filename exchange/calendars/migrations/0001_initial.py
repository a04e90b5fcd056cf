import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("intake", "0001_initial"),
    ]

    operations = [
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
        ),
        migrations.CreateModel(
            name="CalendarDayEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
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
                        to="calendars.calendarday",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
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
                ("confirmed_at", models.DateTimeField(blank=True, null=True)),
                ("confirmed_by", models.TextField(blank=True)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("calendar", "year"), name="one_calendar_year")],
            },
        ),
        migrations.AddConstraint(
            model_name="calendarday",
            constraint=models.UniqueConstraint(fields=("calendar", "date"), name="one_calendar_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="calendarday",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "calendars_calendardayevent" ("calendar", "date", "file_import_id", "id", "name", "pgh_created_at", "pgh_label", "pgh_obj_id", "working") VALUES (NEW."calendar", NEW."date", NEW."file_import_id", NEW."id", NEW."name", NOW(), \'insert\', NEW."id", NEW."working"); RETURN NULL;',
                    hash="ce038a2b4960a186990785d81d42075a9487494a",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_fb9a6",
                    table="calendars_calendarday",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="calendarday",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "calendars_calendardayevent" ("calendar", "date", "file_import_id", "id", "name", "pgh_created_at", "pgh_label", "pgh_obj_id", "working") VALUES (NEW."calendar", NEW."date", NEW."file_import_id", NEW."id", NEW."name", NOW(), \'update\', NEW."id", NEW."working"); RETURN NULL;',
                    hash="11c614234e5ede47d6b5f6964a40cb2b24ab8bef",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_902d8",
                    table="calendars_calendarday",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="calendardayevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="592c946afee755728d34041eeed42d85a5a83a67",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_06625",
                    table="calendars_calendardayevent",
                    when="BEFORE",
                ),
            ),
        ),
    ]
