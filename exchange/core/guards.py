"""Triggers with which the database itself protects the books.

They fire once a statement: row triggers and foreign keys would cost more than a bulk insert itself.
"""

from collections import defaultdict
from typing import Any

import pgtrigger
from django.db import connection


def append_only() -> pgtrigger.Trigger:
    return _forbid("append_only", pgtrigger.Update | pgtrigger.Delete | pgtrigger.Truncate, "is append-only")


def permanent() -> list[pgtrigger.Trigger]:
    """For a table that `references` points at: rows may be edited, but never lose their id."""
    return [
        _forbid("never_deleted", pgtrigger.Delete | pgtrigger.Truncate, "keeps its rows for good"),
        pgtrigger.ReadOnly(name="keeps_id", fields=["id"]),
    ]


def refuse_insert(name: str, *, where_exists: str, message: str) -> pgtrigger.Trigger:
    """Refuse an insert if the query, which sees the new rows as `inserted`, finds anything."""
    return pgtrigger.Trigger(
        name=name,
        level=pgtrigger.Statement,
        when=pgtrigger.After,
        operation=pgtrigger.Insert,
        referencing=pgtrigger.Referencing(new="inserted"),
        # EXECUTE plans afresh each time: a plan kept from a small insert is ruinous for a large one.
        # Counting, unlike EXISTS, keeps the planner from betting on an early match.
        declare=[("offending", "bigint")],
        func=f"""
            EXECUTE $query$ SELECT count(*) FROM ({where_exists}) AS found $query$ INTO offending;
            IF offending > 0 THEN
                RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ': {message}';
            END IF;
            RETURN NULL;
        """,
    )


def references(**table_by_column: str) -> pgtrigger.Trigger:
    """Stands in for foreign keys from an append-only table to permanent or append-only ones."""
    columns_by_table = defaultdict(list)
    for column, table in table_by_column.items():
        columns_by_table[table].append(column)
    dangling = " UNION ALL ".join(
        f"SELECT FROM (SELECT unnest(ARRAY[{', '.join(columns)}]) AS id FROM inserted) AS used"
        f" WHERE used.id IS NOT NULL AND NOT EXISTS (SELECT FROM {table} WHERE id = used.id)"
        for table, columns in columns_by_table.items()
    )
    return refuse_insert("references", where_exists=dangling, message="a row refers to one that does not exist")


def switched_off() -> list[tuple[Any, pgtrigger.Trigger]]:
    """The guards that someone has disabled or dropped."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT tgrelid::regclass::text, tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A')")
        enabled = set(cursor.fetchall())
    return [
        (model, guard)
        for model, guard in pgtrigger.registered()
        if (model._meta.db_table, guard.get_pgid(model)) not in enabled
    ]


def _forbid(name: str, operation: pgtrigger.core.Operations, message: str) -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name=name,
        level=pgtrigger.Statement,
        when=pgtrigger.Before,
        operation=operation,
        func=f"""
            RAISE integrity_constraint_violation
            USING MESSAGE = TG_TABLE_NAME || ' {message}: ' || TG_OP || ' is refused';
        """,
    )
