"""Issuing the statements that are due, on as many workers as are free."""

from collections.abc import Callable
from datetime import datetime, timedelta

from clearing.schedule.failures import tell_of_failure
from clearing.statements.issuing import due_statements, issue_statement
from exchange.core.locks import alone


def issue_some(*, clock: Callable[[], datetime], seconds: float) -> int:
    """Take those that no other worker has, for about so long; the next tick sends for the rest. Says how many."""
    until, issued = clock() + timedelta(seconds=seconds), 0
    for session_id, member_id in due_statements():
        with alone(f"statement:{session_id}:{member_id}") as mine:
            try:
                issued += mine and issue_statement(session_id=session_id, member_id=member_id, at=clock())
            except Exception as error:  # One member's statement must not keep back the others'.
                tell_of_failure("statements", error, clock())
        if clock() >= until:
            break
    return issued
