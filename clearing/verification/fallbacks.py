"""Series that settled on an earlier fixing than the one that turned out to exist.

The books are consistent, since the session used what it had. So this is a warning, and not a difference.
"""

from collections.abc import Iterator

from clearing.sessions.models import Settlement
from clearing.sessions.rules import final_price
from clearing.sessions.selectors import standing_sessions
from exchange.core.words import _, figure
from exchange.feeds.selectors import unstored_fixings
from exchange.marketdata.selectors import fixings_up_to


def overtaken_fallbacks() -> Iterator[str]:
    """A sentence for each. A fixing that was published after the cut-off is rightly passed over (clause 18)."""
    fallen_back = Settlement.objects.filter(session__in=standing_sessions()).exclude(fixing_fallback="")
    for row in fallen_back.select_related("session", "series__instrument").order_by("session", "series__code"):
        session, instrument = row.session, row.series.instrument
        shown = unstored_fixings(instrument)
        for day, quote in fixings_up_to(instrument.pk, session.date).items():
            if quote.published_at and quote.published_at > session.fixing_cut_off:
                shown.pop(day, None)
            elif quote.price:
                shown[day] = quote.price
        if row.fixing_date and (passed := [day for day in shown if row.fixing_date < day <= session.date]):
            fixing = shown[max(passed)]
            yield _(
                "{series} settled at {price}, on the fixing of {used}. The fixing of {day} has since turned out to "
                "be {fixing}, which gives {right}. If it was set before the cut-off, reverse the sessions back to "
                "{execution}, import it, and clear them again."
            ).format(
                series=row.series,
                price=figure(row.price, 2),
                used=row.fixing_date,
                day=max(passed),
                fixing=figure(fixing, 2),
                right=figure(final_price(fixing=fixing, lot_size=row.lot_size), 2),
                execution=session.date,
            )
