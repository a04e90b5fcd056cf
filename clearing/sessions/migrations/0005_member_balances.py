import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

# Session by session, so that memory does not grow with the history. Each gets the payments that it could see.
_SUM_BY_MEMBER = """
    DO $$
    DECLARE session clearing_session;
    BEGIN
        FOR session IN SELECT * FROM clearing_session LOOP
            INSERT INTO clearing_memberbalance (session_id, member_id, closing, variation_margin, later_cash)
            SELECT session.id, account.member_id, sum(closing), sum(variation_margin), sum(later_cash)
            FROM (
                SELECT account_id, closing, variation_margin, 0 AS later_cash
                FROM clearing_balance WHERE session_id = session.id
                UNION ALL
                SELECT account_id, 0, 0, (amount * 100)::bigint
                FROM cash_cashmovement AS movement
                WHERE date > session.date AND id <= session.last_cash_id
                  AND (amount < 0 OR date <= (session.run_at AT TIME ZONE 'Europe/Minsk')::date)
                  AND NOT EXISTS (
                      SELECT FROM cash_cashmovement WHERE replaces_id = movement.id AND id <= session.last_cash_id)
            ) AS part JOIN members_account AS account ON account.id = part.account_id
            GROUP BY account.member_id;
        END LOOP;
    END $$
"""


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0004_durations"),
        ("members", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="MemberBalance",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "session", "member", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("closing", models.BigIntegerField()),
                ("variation_margin", models.BigIntegerField()),
                ("later_cash", models.BigIntegerField()),
                (
                    "member",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="members.member",
                    ),
                ),
                (
                    "session",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="clearing.session",
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="memberbalance",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            RAISE integrity_constraint_violation\n            USING MESSAGE = TG_TABLE_NAME || ' is append-only: ' || TG_OP || ' is refused';\n        ",
                    hash="e18e132d2c114a634d29fc73069fe84b092cd76f",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_0d711",
                    table="clearing_memberbalance",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.RunSQL([_SUM_BY_MEMBER], migrations.RunSQL.noop),
    ]
