import django.db.models.deletion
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
            name="LedgerAccount",
            fields=[
                ("id", models.AutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("funds", "a member's funds"),
                            ("bank", "money at the bank"),
                            ("fees", "fees earned"),
                            ("rounding", "kopecks left by rounding"),
                        ],
                        max_length=16,
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                (
                    "holder",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="members.account",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Posting",
            fields=[
                ("id", models.BigAutoField(primary_key=True, serialize=False)),
                ("key", models.TextField(db_collation="C", unique=True)),
                ("kind", models.CharField(max_length=32)),
                ("date", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("leg_count", models.IntegerField()),
                ("digest", models.CharField(max_length=64)),
                ("posted_at", models.DateTimeField()),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("leg_count__gte", 2)), name="posting_has_two_sides")
                ],
            },
        ),
        migrations.CreateModel(
            name="Leg",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "posting", "line", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("line", models.IntegerField()),
                ("kopecks", models.BigIntegerField()),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="ledger.ledgeraccount",
                    ),
                ),
                (
                    "posting",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="ledger.posting",
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="posting",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="f42cf182d6944514305d4f816d54efdf3f89dd77",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_f2ff5",
                    table="ledger_posting",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="posting",
            trigger=pgtrigger.compiler.Trigger(
                name="has_legs",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    constraint="CONSTRAINT",
                    func="\n                    IF NOT EXISTS (SELECT FROM ledger_leg WHERE posting_id = NEW.id AND line = 1) THEN\n                        RAISE integrity_constraint_violation USING MESSAGE = 'posting ' || NEW.key || ' has no legs';\n                    END IF;\n                    RETURN NULL;\n                ",
                    hash="04b7e6a92ee9385aad5f8811b629c99498d871f7",
                    operation="INSERT",
                    pgid="pgtrigger_has_legs_68bd3",
                    table="ledger_posting",
                    timing="DEFERRABLE INITIALLY DEFERRED",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgeraccount",
            constraint=models.UniqueConstraint(
                fields=("holder", "purpose", "currency"), name="one_ledger_account", nulls_distinct=False
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="ledgeraccount",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="9adb88d29723ea540ff53f68ce2bffebda9a0dd3",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_1c8a2",
                    table="ledger_ledgeraccount",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="ledgeraccount",
            trigger=pgtrigger.compiler.Trigger(
                name="references",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (SELECT FROM (SELECT unnest(ARRAY[holder_id]) AS id FROM inserted) AS used WHERE used.id IS NOT NULL AND NOT EXISTS (SELECT FROM members_account WHERE id = used.id)) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': a row refers to one that does not exist';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="c14445a4b5c98c9511e454adc145254eef5d76fc",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_references_3504b",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="ledger_ledgeraccount",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="leg",
            index=models.Index(fields=["account"], name="leg_account"),
        ),
        migrations.AddConstraint(
            model_name="leg",
            constraint=models.CheckConstraint(
                condition=models.Q(("line__gte", 1), models.Q(("kopecks", 0), _negated=True)), name="leg_moves_money"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="leg",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="9e080ca5db310e1cec9a38a4b67a0fcfaaaf0f55",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_832c4",
                    table="ledger_leg",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="leg",
            trigger=pgtrigger.compiler.Trigger(
                name="balanced",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    declare="DECLARE offending bigint;",
                    func="\n            EXECUTE $query$ SELECT count(*) FROM (\n                    SELECT FROM (\n                        SELECT posting_id, sum(kopecks) AS total, count(*) AS legs, max(line) AS last_line,\n                               count(account.id) AS accounts, min(currency) AS low, max(currency) AS high\n                        FROM inserted LEFT JOIN ledger_ledgeraccount AS account ON account.id = inserted.account_id\n                        GROUP BY posting_id\n                    ) AS added\n                    LEFT JOIN ledger_posting AS posting ON posting.id = added.posting_id\n                    WHERE (total, legs, last_line, accounts, low, high)\n                          IS DISTINCT FROM (0, leg_count, leg_count, leg_count, currency, currency)\n                ) AS found $query$ INTO offending;\n            IF offending > 0 THEN\n                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': a posting must be whole, sum to zero, and use known accounts of its currency';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="80f95f0d31e19e35ec532331ec1ac566ae06c3c5",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_balanced_250c9",
                    referencing="REFERENCING NEW TABLE AS inserted ",
                    table="ledger_leg",
                    when="AFTER",
                ),
            ),
        ),
    ]
