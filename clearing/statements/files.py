"""A statement as a file, for whichever door asks."""

from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from django.utils import translation

from clearing.statements import sets
from clearing.statements.formats import WRITERS, Content
from clearing.statements.models import IssuedFile
from clearing.statements.sealed import attempt_of
from clearing.statements.selectors import statement
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.documents.downloads import File, rendered
from exchange.members.models import Account, Member
from exchange.members.viewers import Viewer


@dataclass(frozen=True)
class Wanted:
    holder: Account | Member
    day: date
    last_day: date | None = None  # Makes it a period.
    attempt: int | None = None


def statement_file(wanted: Wanted, *, extension: str, language: str, viewer: Viewer) -> File:
    """A member's day is the issued file, if there is one and its session stands."""
    name = "_".join(map(str, filter(None, ["statement", wanted.holder, wanted.day, wanted.last_day])))
    holder, content = wanted.holder, None
    if isinstance(holder, Member) and not wanted.last_day:
        attempt = attempt_of(wanted.day, wanted.attempt)
        issued = IssuedFile.objects.filter(
            session=attempt.sealed.session, member=holder, language=language, extension=extension
        )
        content = None if attempt.reversed_at else issued.values_list("content", flat=True).first()
    if content is None:
        with translation.override(language):
            content = rendered(WRITERS[extension], _content(wanted, with_reason=viewer.is_exchange))
    return File(bytes(content), name, extension)


def _content(wanted: Wanted, *, with_reason: bool) -> Content:
    if wanted.last_day:
        return sets.of_period(wanted.holder, wanted.day, wanted.last_day)
    if isinstance(wanted.holder, Member):
        return sets.of_day(wanted.holder, attempt_of(wanted.day, wanted.attempt), with_reason=with_reason)
    return statement(account=wanted.holder, day=wanted.day, attempt=wanted.attempt, with_reason=with_reason)


def issued_files(viewer: Viewer) -> QuerySet[IssuedFile]:
    return viewer.own(IssuedFile.objects.defer("content").select_related("member", "session__reversal"))


def issued_file(number: int, viewer: Viewer) -> File:
    row = issued_files(viewer).filter(pk=number).first()
    if row is None:
        raise NotFound(_("There is no issued statement {number}.").format(number=number))
    return File(bytes(row.content), f"statement_{row.member}_{row.session.date}", row.extension)
