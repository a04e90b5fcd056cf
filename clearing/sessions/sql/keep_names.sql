-- Members whose name no session has kept yet, or has changed since.
INSERT INTO clearing_keptname (session_id, member_id, name)
SELECT %(session_id)s, member.id, member.name
FROM members_member AS member
WHERE member.name IS DISTINCT FROM (
    SELECT name FROM clearing_keptname WHERE member_id = member.id ORDER BY session_id DESC LIMIT 1)
