import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("futures", "0001_initial"),
        ("intake", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Fixing",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("feed", models.CharField(blank=True, editable=False, max_length=16)),
                ("date", models.DateField()),
                ("price", models.DecimalField(blank=True, decimal_places=9, max_digits=21, null=True)),
                ("published_at", models.DateTimeField(blank=True, null=True)),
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="fixings", to="futures.instrument"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FixingEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("feed", models.CharField(blank=True, editable=False, max_length=16)),
                ("date", models.DateField()),
                ("price", models.DecimalField(blank=True, decimal_places=9, max_digits=21, null=True)),
                ("published_at", models.DateTimeField(blank=True, null=True)),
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
                        to="marketdata.fixing",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Rate",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("feed", models.CharField(blank=True, editable=False, max_length=16)),
                ("date", models.DateField(unique=True)),
                ("rate", models.DecimalField(blank=True, decimal_places=9, max_digits=21, null=True)),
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
            name="RateEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("feed", models.CharField(blank=True, editable=False, max_length=16)),
                ("date", models.DateField()),
                ("rate", models.DecimalField(blank=True, decimal_places=9, max_digits=21, null=True)),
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
                        to="marketdata.rate",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StaffPrice",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("date", models.DateField()),
                ("price", models.DecimalField(decimal_places=9, max_digits=21)),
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
                    "series",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="staff_prices", to="futures.series"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StaffPriceEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("date", models.DateField()),
                ("price", models.DecimalField(decimal_places=9, max_digits=21)),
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
                        to="marketdata.staffprice",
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
        migrations.AddConstraint(
            model_name="fixing",
            constraint=models.UniqueConstraint(fields=("instrument", "date"), name="one_fixing_a_day"),
        ),
        migrations.AddConstraint(
            model_name="fixing",
            constraint=models.CheckConstraint(condition=models.Q(("price__gt", 0)), name="fixing_positive"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fixing",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "marketdata_fixingevent" ("date", "feed", "file_import_id", "id", "instrument_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "price", "published_at") VALUES (NEW."date", NEW."feed", NEW."file_import_id", NEW."id", NEW."instrument_id", NOW(), \'insert\', NEW."id", NEW."price", NEW."published_at"); RETURN NULL;',
                    hash="0b38c873883176e163e9ab447d8e8aa71ddc5093",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_8ff36",
                    table="marketdata_fixing",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fixing",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "marketdata_fixingevent" ("date", "feed", "file_import_id", "id", "instrument_id", "pgh_created_at", "pgh_label", "pgh_obj_id", "price", "published_at") VALUES (NEW."date", NEW."feed", NEW."file_import_id", NEW."id", NEW."instrument_id", NOW(), \'update\', NEW."id", NEW."price", NEW."published_at"); RETURN NULL;',
                    hash="e879bacde873dd7885a54b33410a177d593df6c4",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_5962d",
                    table="marketdata_fixing",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fixingevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="9ac984d8acc641f8ea59b98f051539e3ec7574d4",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_79d4f",
                    table="marketdata_fixingevent",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="rate",
            constraint=models.CheckConstraint(condition=models.Q(("rate__gt", 0)), name="rate_positive"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rate",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "marketdata_rateevent" ("date", "feed", "file_import_id", "id", "pgh_created_at", "pgh_label", "pgh_obj_id", "rate") VALUES (NEW."date", NEW."feed", NEW."file_import_id", NEW."id", NOW(), \'insert\', NEW."id", NEW."rate"); RETURN NULL;',
                    hash="aaf138f5d17d3154ff695cdfc26354c2444088cb",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_cb058",
                    table="marketdata_rate",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rate",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "marketdata_rateevent" ("date", "feed", "file_import_id", "id", "pgh_created_at", "pgh_label", "pgh_obj_id", "rate") VALUES (NEW."date", NEW."feed", NEW."file_import_id", NEW."id", NOW(), \'update\', NEW."id", NEW."rate"); RETURN NULL;',
                    hash="458165ab3c3ab0ce0f2d500a281991692b06fedc",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_68f7d",
                    table="marketdata_rate",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rateevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="bcedeb57968bdd5197de793daef004d48c29ccbf",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_7d85d",
                    table="marketdata_rateevent",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="staffprice",
            constraint=models.UniqueConstraint(fields=("date", "series"), name="one_staff_price_a_day"),
        ),
        migrations.AddConstraint(
            model_name="staffprice",
            constraint=models.CheckConstraint(condition=models.Q(("price__gt", 0)), name="staff_price_positive"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="staffprice",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "marketdata_staffpriceevent" ("date", "file_import_id", "id", "pgh_created_at", "pgh_label", "pgh_obj_id", "price", "series_id") VALUES (NEW."date", NEW."file_import_id", NEW."id", NOW(), \'insert\', NEW."id", NEW."price", NEW."series_id"); RETURN NULL;',
                    hash="659731f0a3ab44596a69df4fc02ca2f085d97cf5",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_a8f21",
                    table="marketdata_staffprice",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="staffprice",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "marketdata_staffpriceevent" ("date", "file_import_id", "id", "pgh_created_at", "pgh_label", "pgh_obj_id", "price", "series_id") VALUES (NEW."date", NEW."file_import_id", NEW."id", NOW(), \'update\', NEW."id", NEW."price", NEW."series_id"); RETURN NULL;',
                    hash="9225363bd9a29c7a08a5354094d01a7d740233a0",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_0d4be",
                    table="marketdata_staffprice",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="staffpriceevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="77b9f7941c37adac34e4fb18f183c5b49bd1b83a",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_e9182",
                    table="marketdata_staffpriceevent",
                    when="BEFORE",
                ),
            ),
        ),
    ]
