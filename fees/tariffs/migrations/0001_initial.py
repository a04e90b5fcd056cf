import django.db.models.deletion
import djmoney.models.fields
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
            name="Tariff",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("effective_from", models.DateField(unique=True)),
                ("fee_percent", models.DecimalField(decimal_places=9, max_digits=21)),
                ("market_maker_share", models.DecimalField(decimal_places=9, max_digits=21)),
                (
                    "minimum_fee_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("BYN", "BYN")], default="BYN", editable=False, max_length=3
                    ),
                ),
                (
                    "minimum_fee",
                    djmoney.models.fields.MoneyField(decimal_places=2, default_currency="BYN", max_digits=14),
                ),
                ("vat_percent", models.DecimalField(decimal_places=9, max_digits=21)),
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
            name="TariffEvent",
            fields=[
                ("pgh_id", models.AutoField(primary_key=True, serialize=False)),
                ("pgh_created_at", models.DateTimeField(auto_now_add=True)),
                ("pgh_label", models.TextField(help_text="The event label.")),
                ("id", models.IntegerField()),
                ("effective_from", models.DateField()),
                ("fee_percent", models.DecimalField(decimal_places=9, max_digits=21)),
                ("market_maker_share", models.DecimalField(decimal_places=9, max_digits=21)),
                (
                    "minimum_fee_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("BYN", "BYN")], default="BYN", editable=False, max_length=3
                    ),
                ),
                (
                    "minimum_fee",
                    djmoney.models.fields.MoneyField(decimal_places=2, default_currency="BYN", max_digits=14),
                ),
                ("vat_percent", models.DecimalField(decimal_places=9, max_digits=21)),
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
                        to="tariffs.tariff",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddConstraint(
            model_name="tariff",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("fee_percent__range", (0, 100)),
                    ("market_maker_share__range", (0, 1)),
                    ("minimum_fee__gte", 0),
                    ("vat_percent__range", (0, 100)),
                ),
                name="tariff_in_range",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="tariff",
            trigger=pgtrigger.compiler.Trigger(
                name="insert_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func='INSERT INTO "tariffs_tariffevent" ("effective_from", "fee_percent", "file_import_id", "id", "market_maker_share", "minimum_fee", "minimum_fee_currency", "pgh_created_at", "pgh_label", "pgh_obj_id", "vat_percent") VALUES (NEW."effective_from", NEW."fee_percent", NEW."file_import_id", NEW."id", NEW."market_maker_share", NEW."minimum_fee", NEW."minimum_fee_currency", NOW(), \'insert\', NEW."id", NEW."vat_percent"); RETURN NULL;',
                    hash="45d2eaa568c3eaa5caf2c1d1a05953fef93da5d9",
                    operation="INSERT",
                    pgid="pgtrigger_insert_insert_9e26c",
                    table="tariffs_tariff",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="tariff",
            trigger=pgtrigger.compiler.Trigger(
                name="update_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.* IS DISTINCT FROM NEW.*)",
                    func='INSERT INTO "tariffs_tariffevent" ("effective_from", "fee_percent", "file_import_id", "id", "market_maker_share", "minimum_fee", "minimum_fee_currency", "pgh_created_at", "pgh_label", "pgh_obj_id", "vat_percent") VALUES (NEW."effective_from", NEW."fee_percent", NEW."file_import_id", NEW."id", NEW."market_maker_share", NEW."minimum_fee", NEW."minimum_fee_currency", NOW(), \'update\', NEW."id", NEW."vat_percent"); RETURN NULL;',
                    hash="5472f7a53a4cdca48c0b6ced13bf72413bece8e7",
                    operation="UPDATE",
                    pgid="pgtrigger_update_update_d716d",
                    table="tariffs_tariff",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="tariffevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c6f2c5e3e7625b48c24330447c49761897cedf5c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_e0e43",
                    table="tariffs_tariffevent",
                    when="BEFORE",
                ),
            ),
        ),
    ]
