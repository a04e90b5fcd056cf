"""Making a calculation, keeping it, and making it again."""

from collections.abc import Iterator
from dataclasses import replace

from django.db import transaction
from django.db.models import Max, Q

from exchange.audit import services as audit
from exchange.core.errors import NotFound, Refused
from exchange.core.labels import word
from exchange.core.records import from_data, to_data
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.corridors import rules, sampling
from exchange.corridors.inputs import Inputs
from exchange.corridors.models import Calculation
from exchange.corridors.rules import Change, Sides
from exchange.corridors.sampling import Register, Samples
from exchange.corridors.working import Working
from exchange.deals.models import Deal
from exchange.deals.selectors import omissions
from exchange.markets.selectors import Markets, group_by_code


def calculate(*, inputs: Inputs, stamp: Stamp) -> Calculation:
    """It takes no lock: it reads only what never changes."""
    inputs.require_sound()
    group = group_by_code(inputs.group)
    register, least = sampling.register_now(group, inputs), Markets().terms(group.market, inputs.last_day).least_deals
    working = Working(replace(inputs, group=group.code), sampling.take(group, inputs, register))
    for each in (each for each in working.taken.samples if each.sums.deals < least):
        first, last = sampling.periods_of(inputs)[each.period]
        said = _(
            "A corridor needs at least {least} deals, but {group} has {count} from {first} to {last} ({segment}; "
            "dropped: {dropped})."
        )
        facts = {"count": each.sums.deals, "segment": word(each.segment), "dropped": each.dropped}
        is_filtered = (
            inputs.currency or inputs.terms or inputs.least_quantity or inputs.most_quantity or inputs.exclusions
        )
        hint: list[str] = (
            [_("That is after your filters and exclusions. A term must match in full.")] if is_filtered else []
        )
        latest = Deal.objects.filter(group=group, annulment=None).aggregate(day=Max("date"))["day"]
        hint += [_("Its latest deal is of {day}.").format(day=latest)] if latest and latest < first else []
        raise Refused(" ".join([said.format(least=least, group=group, first=first, last=last, **facts), *hint]))
    bounds = working.bounds()
    if bounds.lower is not None and bounds.upper is not None and bounds.lower > bounds.upper:
        said = _(
            "The coefficients or legal limits leave no corridor: the lower bound, {lower}, is above the upper, {upper}."
        )
        raise Refused(said.format(**vars(bounds)))
    if not working.taken.are_premiums and (bounds.upper or 0) < 0:
        raise Refused(_("A price cannot be below zero") + ".")
    with transaction.atomic():
        made = Calculation.objects.create(
            group=group,
            inputs=to_data(working.inputs),
            register=to_data(register),
            samples=to_data(working.taken),
            currency=working.taken.currency,
            vwap=rules.rounded(working.sums.vwap),
            is_regular=rules.is_regular(sampling.deal_days(group, inputs.last_day), until=inputs.last_day),
            made_at=stamp.at,
            made_by=stamp.actor,
            **vars(bounds),
        )
        audit.record(stamp, "corridor.calculated", made, group=group.code, **vars(bounds))
    return made


def calculation(number: int) -> Calculation:
    found = Calculation.objects.select_related("group__market").filter(pk=number).first()
    if found is None:
        raise NotFound(_("There is no calculation {number}.").format(number=number))
    return found


def working_of(row: Calculation) -> Working:
    return Working(from_data(Inputs, row.inputs), from_data(Samples, row.samples))


def repeat(row: Calculation) -> None:
    """From the deals themselves, whatever has been added, corrected or annulled since. Refused if it differs."""
    kept = working_of(row)
    again = Working(kept.inputs, sampling.take(row.group, kept.inputs, from_data(Register, row.register)))
    if again != kept or (rules.rounded(again.sums.vwap), again.bounds()) != (row.vwap, row.bounds):
        raise Refused(
            _("Calculation {number} no longer follows from its deals. The records have been altered.").format(
                number=row.pk
            )
        )


def warnings_of(row: Calculation) -> Iterator[str]:
    working = working_of(row)
    if any(change == Change.ZERO for change, _value in working.changes(Sides.LOWER)):
        yield _("The lower bound came out below zero, so it is set to zero and limits nothing.")
    if row.lower == row.upper:
        yield _("The corridor has no width: it allows one price.")
    if not row.is_regular:
        yield _("This group has traded less often than once in three months.")
    if not row.group.name:
        yield _("This group was made by a deal, and is not in the approved list of product groups.")
    if working.inputs.last_day >= row.group.market.day_at(row.made_at):
        yield _("The period had not ended when this was calculated.")


def later_warnings_of(row: Calculation) -> Iterator[str]:
    """Of what has happened since it was made. They read the register, so a list does without them."""
    if _has_lost_deals(row, working_of(row)):
        yield _("It may rest on a deal that is terminated, or that staff have not checked. Calculate it again.")


def _has_lost_deals(row: Calculation, working: Working) -> bool:
    register, periods = from_data(Register, row.register), sampling.periods_of(working.inputs)
    sampled = Q()
    for each in working.taken.samples:
        sampled |= Q(deal__segment=each.segment, deal__date__range=periods[each.period])
    alike = {"deal__group": row.group_id, "deal__currency": row.currency, "deal__terms__in": working.taken.terms_ids}
    found = omissions().filter(sampled, pk__lte=register.last_id, **alike).values_list("pk", flat=True)
    return bool(set(found) - {*register.annulled_ids, *register.excluded_ids})
