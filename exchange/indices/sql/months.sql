-- Premiums can be zero or below, so they make no index. As in a corridor, one such price makes premiums of its sample.
SELECT currency, month, segment, count(*), sum(quantity), sum(price * quantity)
FROM deals_deal, LATERAL (SELECT date - extract(day FROM date)::int + 1) AS its (month)
WHERE group_id = %(group_id)s AND date <= %(until)s
  AND NOT EXISTS (SELECT FROM deals_annulment WHERE deal_id = deals_deal.id)
  AND NOT EXISTS (SELECT FROM deals_omission WHERE deal_id = deals_deal.id AND checked_at IS NULL)
  AND NOT (%(has_premiums)s AND terms_id IN (SELECT id FROM deals_terms WHERE "values" ? 'quotation'))
GROUP BY currency, month, segment HAVING min(price) > 0
