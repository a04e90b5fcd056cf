-- A command, and all that it changed, in one round trip.
WITH entry AS (
    INSERT INTO auctions_entry (auction_id, number, at, actor, key, command, refusal)
    VALUES (%(auction_id)s, %(version)s, %(at)s, %(actor)s, %(key)s, %(command)s, %(refusal)s)
), lots AS (
    INSERT INTO auctions_storedlot (auction_id, name, version, content, recorded)
    SELECT %(auction_id)s, lot ->> 'name', %(version)s, lot, ''
    FROM jsonb_array_elements(%(lots)s::jsonb) WITH ORDINALITY AS changed (lot, place) ORDER BY place
    ON CONFLICT (auction_id, name) DO UPDATE SET version = excluded.version, content = excluded.content
)
UPDATE auctions_auction
SET version = %(version)s, machine = %(machine)s, next_timer = %(next_timer)s, state = %(state)s,
    has_unrecorded = has_unrecorded OR %(has_deals)s
WHERE id = %(auction_id)s
