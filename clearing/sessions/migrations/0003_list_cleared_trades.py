from django.db import migrations

# Session by session, so that memory does not grow with the history. A reversed one keeps the trades that it saw.
_LIST_TRADES = """
    DO $$
    DECLARE session clearing_session;
    BEGIN
        FOR session IN SELECT * FROM clearing_session WHERE id NOT IN (SELECT session_id FROM clearing_tradelist) LOOP
            INSERT INTO clearing_tradelist (session_id, account_id, trade_ids)
            SELECT session.id, side.account_id, array_agg(trade.id)
            FROM trades_trade AS trade, LATERAL (VALUES (buyer_id), (seller_id)) AS side (account_id)
            WHERE trade.date = session.date AND trade.id <= session.last_trade_id AND NOT EXISTS (
                SELECT FROM trades_cancellation WHERE trade_id = trade.id AND id <= session.last_cancellation_id)
            GROUP BY side.account_id;
        END LOOP;
    END $$
"""


class Migration(migrations.Migration):
    dependencies = [("clearing", "0002_trade_lists"), ("trades", "0001_initial")]

    operations = [migrations.RunSQL([_LIST_TRADES], migrations.RunSQL.noop)]
