SELECT member_id, name FROM clearing_keptname WHERE session_id = %(session_id)s ORDER BY member_id
