-- The benchmark's yardstick: one day's trades loaded and cleared by PostgreSQL alone, with no checks, guards, seal
-- or Python. Its prices and fees are only of the right kind of arithmetic. psql runs it beside a `trades.csv`, and it
-- prints `load|SECONDS` and `session|SECONDS`.
\set ON_ERROR_STOP 1
\set QUIET 1
\t on
\a
SET client_min_messages TO warning;
CREATE SCHEMA yardstick;
SET search_path TO yardstick;

-- A trade must be found by its id, to refuse it a second time, and by its day.
CREATE TABLE loaded (
    code text PRIMARY KEY, day date, series text, price numeric, lots integer, buyer text, seller text, maker text
);
CREATE INDEX ON loaded (day);
CREATE TABLE positions (
    account_id integer, series_id integer, lots bigint, variation_margin bigint, fees bigint, deposit_margin bigint,
    PRIMARY KEY (account_id, series_id)
);
CREATE TABLE balances (account_id integer PRIMARY KEY, closing bigint, deposit_margin bigint);
CREATE TABLE legs (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, account_id integer, is_fee boolean, kopecks bigint);
CREATE INDEX ON legs (account_id);

SELECT extract(epoch FROM clock_timestamp()) AS since \gset
\copy loaded FROM 'trades.csv' WITH (FORMAT csv, HEADER)
ANALYZE loaded;
SELECT 'load', extract(epoch FROM clock_timestamp()) - :since;

-- Off the clock, codes become numbers and prices cents, so that the session starts from the best possible table.
CREATE TABLE trades AS
WITH series AS (SELECT series AS code, row_number() OVER ()::integer AS id FROM loaded GROUP BY series)
SELECT series.id AS series_id, (price * 100)::bigint AS cents, lots,
       substr(buyer, 2)::integer AS buyer_id, substr(seller, 2)::integer AS seller_id
FROM loaded JOIN series ON series.code = loaded.series;
VACUUM ANALYZE trades;
SET work_mem TO '256MB';
SET jit TO off;

SELECT extract(epoch FROM clock_timestamp()) AS since \gset
BEGIN;
WITH settlement AS MATERIALIZED (
    SELECT series_id, (sum(cents * lots) / sum(lots))::bigint AS cents FROM trades GROUP BY series_id
), sides AS (
    SELECT series_id, buyer_id AS account_id, lots, cents FROM trades
    UNION ALL
    SELECT series_id, seller_id, -lots, cents FROM trades
)
INSERT INTO positions
SELECT account_id, series_id, sum(lots),
       sum(lots * (settlement.cents - sides.cents))::bigint * 29137 / 10000,
       sum(greatest(abs(lots) * 7867 / 1000, 1)),
       abs(sum(lots)) * 157340
FROM sides JOIN settlement USING (series_id)
GROUP BY account_id, series_id
ORDER BY account_id, series_id;

WITH totals AS MATERIALIZED (
    SELECT account_id, sum(variation_margin) AS margin, sum(fees) AS fees, sum(deposit_margin) AS deposit
    FROM positions
    GROUP BY account_id
), posted AS (
    INSERT INTO legs (account_id, is_fee, kopecks)
    SELECT account_id, leg.* FROM totals, LATERAL (VALUES (false, margin), (true, -fees)) AS leg
)
INSERT INTO balances SELECT account_id, margin - fees, deposit FROM totals;
COMMIT;
SELECT 'session', extract(epoch FROM clock_timestamp()) - :since;

DROP SCHEMA yardstick CASCADE;
