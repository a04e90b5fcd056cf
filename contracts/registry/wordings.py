"""The exchange's wording of each market's contracts, version by version."""

from difflib import SequenceMatcher
from importlib import resources

from contracts.registry import clauses
from contracts.registry.models import Contract, Wording
from exchange.audit import services as audit
from exchange.core.errors import Conflict, NotFound, Refused
from exchange.core.grids import Grid
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.intake.texts import shown
from exchange.markets.models import Market

LANGUAGES = ("ru", "en")


def market_by_code(code: str) -> Market:
    market = Market.objects.filter(code=code).first()
    if market is None:
        known = ", ".join(Market.objects.order_by("pk").values_list("code", flat=True))
        raise NotFound(_("{value} is not one of: {expected}").format(value=shown(code), expected=known))
    return market


def in_force(market: Market) -> Wording:
    """Until a market has one of its own this is the standard wording, not yet stored."""
    if stored := Wording.objects.filter(market=market).order_by("version").last():
        return stored
    folder = resources.files("contracts.registry") / "standard"
    russian, english = (clauses.tidy((folder / f"{each}.txt").read_text("utf-8")) for each in LANGUAGES)
    return Wording(market=market, version=1, russian=russian, english=english, made_by="troy")


def of_version(market: Market, version: int) -> Wording:
    current = in_force(market)
    found = current if version == current.version else Wording.objects.filter(market=market, version=version).first()
    if found is None:
        raise NotFound(_("The wording has no version {version}.").format(version=version))
    return found


def of_contract(contract: Contract) -> Wording:
    """That with which its current version was first formed, or else the one in force.

    A version that follows a refusal starts afresh, since the wording itself may have been the reason.
    """
    formed = contract.papers.filter(version=contract.version).exclude(wording=None).values_list("wording", flat=True)
    return Wording.objects.filter(pk__in=formed).first() or in_force(contract.deal.market)


def stored(wording: Wording, stamp: Stamp) -> Wording:
    """The standard wording is stored at its first use, so that no upgrade of Troy changes it. Lock the books first."""
    if wording.pk is None:
        wording.made_at = stamp.at
        wording.save()
    return wording


def draft(market: Market, russian: str, english: str) -> Wording:
    """The next version, checked but not stored."""
    russian, english = clauses.tidy(russian), clauses.tidy(english)
    clauses.require_parallel(russian, english)
    return Wording(market=market, version=in_force(market).version + 1, russian=russian, english=english)


def change(*, market: Market, russian: str, english: str, replaces: int, reason: str, stamp: Stamp) -> Wording:
    """`replaces` is the version that its author started from, so that no edit silently undoes another."""
    with books_locked():
        current, new = in_force(market), draft(market, russian, english)
        if current.version != replaces:
            said = _("The wording has changed to version {version} since this was written. Start from that one.")
            raise Conflict(said.format(version=current.version))
        if (new.russian, new.english) == (current.russian, current.english):
            raise Refused(_("That is the wording in force, unchanged."))
        stored(current, stamp)
        new.reason, new.made_at, new.made_by = reason, stamp.at, stamp.actor
        new.save()
        audit.record(stamp, "contract.wording-changed", new, reason=reason)
    return new


def changes_grid(before: Wording, after: Wording) -> Grid:
    """The lines that differ. One that has only moved to another number is not among them."""
    rows = []
    for language in LANGUAGES:
        old, new = (list(clauses.numbered(each.text_in(language))) for each in (before, after))
        matcher = SequenceMatcher(None, [line for _number, line in old], [line for _number, line in new], False)
        for kind, start, end, new_start, new_end in matcher.get_opcodes():
            gone, come = (old[start:end], new[new_start:new_end]) if kind != "equal" else ([], [])
            for place in range(max(len(gone), len(come))):
                was, now = (lines[place] if place < len(lines) else ("", "—") for lines in (gone, come))
                rows.append([language.upper(), now[0] or was[0], was[1], now[1]])
    return Grid.of(["language", "clause", "before", "after"], rows, _("What changes"))
