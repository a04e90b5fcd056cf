import django.contrib.postgres.fields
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
            name="BankLine",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("form", models.CharField(max_length=16)),
                ("date", models.DateField(db_index=True)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                ("number", models.TextField(blank=True)),
                ("purpose", models.TextField(blank=True)),
                ("party", models.TextField(blank=True)),
                (
                    "doubt",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no-account", "No Account"),
                            ("several-accounts", "Several Accounts"),
                            ("may-repeat", "May Repeat"),
                            ("other-withdrawal", "Other Withdrawal"),
                            ("irregular", "Irregular"),
                        ],
                        max_length=24,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BankDay",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("bank_account", models.CharField(db_collation="C", max_length=64)),
                ("date", models.DateField()),
                ("opening", models.DecimalField(decimal_places=2, max_digits=20)),
                ("closing", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "seen",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DecimalField(decimal_places=2, max_digits=20), size=None
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("bank_account", "date"), name="one_bank_day")],
            },
        ),
        migrations.CreateModel(
            name="Match",
            fields=[
                (
                    "line",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="match",
                        serialize=False,
                        to="bank.bankline",
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        choices=[("matched", "Matched"), ("set-aside", "Set Aside"), ("repeat", "Repeat")],
                        max_length=16,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("matched_at", models.DateTimeField()),
                ("matched_by", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="BankStatement",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("bank_account", models.CharField(db_collation="C", max_length=64)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("opening", models.DecimalField(decimal_places=2, max_digits=20)),
                ("closing", models.DecimalField(decimal_places=2, max_digits=20)),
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
        migrations.AddField(
            model_name="bankline",
            name="statement",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="bank.bankstatement"
            ),
        ),
        migrations.CreateModel(
            name="Share",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("payment_key", models.CharField(db_collation="C", db_index=True, max_length=64)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "line",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="shares", to="bank.bankline"
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="match",
            trigger=pgtrigger.compiler.Trigger(
                name="matched_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.\"outcome\" = 'matched')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b7bcf90c88220c625519432c7a86fc796a386301",
                    operation="UPDATE",
                    pgid="pgtrigger_matched_once_e18b9",
                    table="bank_match",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="match",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="f8ead49a7dd7ac4cb15d02a9b8d66e048630cd93",
                    operation="DELETE",
                    pgid="pgtrigger_kept_3b5ac",
                    table="bank_match",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankstatement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="c6e909aac53a3d854e5f32ecfb9af58d295910dd",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_b5be4",
                    table="bank_bankstatement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankline",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="48386fbdb198f32cf53754debf19182f64a724d0",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_76ead",
                    table="bank_bankline",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="share",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="d24ab60717ca0583d71cdb7a11b608a30eacb827",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_6291a",
                    table="bank_share",
                    when="BEFORE",
                ),
            ),
        ),
    ]
