import django.db.models.deletion
import djmoney.models.fields
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Billing",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField()),
                ("seal", models.CharField(max_length=64, unique=True)),
                ("issuer", models.TextField(blank=True)),
                ("issued_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(db_collation="C", max_length=64, unique=True)),
                ("member_name", models.CharField(max_length=200)),
                (
                    "discount_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("BYN", "BYN")], default="BYN", editable=False, max_length=3
                    ),
                ),
                ("discount", djmoney.models.fields.MoneyField(decimal_places=2, default_currency="BYN", max_digits=14)),
                (
                    "total_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("BYN", "BYN")], default="BYN", editable=False, max_length=3
                    ),
                ),
                ("total", djmoney.models.fields.MoneyField(decimal_places=2, default_currency="BYN", max_digits=14)),
                (
                    "vat_currency",
                    djmoney.models.fields.CurrencyField(
                        choices=[("BYN", "BYN")], default="BYN", editable=False, max_length=3
                    ),
                ),
                ("vat", djmoney.models.fields.MoneyField(decimal_places=2, default_currency="BYN", max_digits=14)),
            ],
        ),
        migrations.CreateModel(
            name="InvoiceLine",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("asset", models.CharField(db_collation="C", max_length=64)),
                ("trades", models.BigIntegerField()),
                ("lots", models.BigIntegerField()),
                ("full_fee", models.BigIntegerField()),
                ("market_maker_trades", models.BigIntegerField()),
                ("fee", models.BigIntegerField()),
                ("vat_percent", models.DecimalField(decimal_places=9, max_digits=21)),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="billing",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="5b6904dd199f1addb7c3c9c4946121dfb6976456",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_c3568",
                    table="invoices_billing",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="invoice",
            name="billing",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="invoices",
                to="invoices.billing",
            ),
        ),
        migrations.AddField(
            model_name="invoice",
            name="member",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="members.member"),
        ),
        migrations.AddField(
            model_name="invoice",
            name="replaces",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="invoices.invoice"
            ),
        ),
        migrations.AddField(
            model_name="invoiceline",
            name="account",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="members.account"
            ),
        ),
        migrations.AddField(
            model_name="invoiceline",
            name="invoice",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="invoices.invoice"
            ),
        ),
        migrations.AddConstraint(
            model_name="invoice",
            constraint=models.UniqueConstraint(fields=("billing", "member"), name="one_invoice_a_member"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invoice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="58ce7c29711cc970181e30caab6504a42ca93e89",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_1df08",
                    table="invoices_invoice",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="invoiceline",
            constraint=models.CheckConstraint(
                condition=models.Q(("fee__lte", models.F("full_fee"))), name="discount_lowers_fee"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invoiceline",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="f3836b5cd7c24552b4aea25f2cf05ddaa2ce1e12",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_da244",
                    table="invoices_invoiceline",
                    when="BEFORE",
                ),
            ),
        ),
    ]
