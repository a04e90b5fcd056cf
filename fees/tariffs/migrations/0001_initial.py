import django.db.models.deletion
import djmoney.models.fields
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
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("fee_percent__range", (0, 100)),
                            ("market_maker_share__range", (0, 1)),
                            ("minimum_fee__gte", 0),
                            ("vat_percent__range", (0, 100)),
                        ),
                        name="tariff_in_range",
                    )
                ],
            },
        ),
    ]
