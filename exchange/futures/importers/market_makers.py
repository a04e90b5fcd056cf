from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from exchange.calendars.rules import ONE_DAY
from exchange.core.codes import Code
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.futures.columns import ASSET
from exchange.futures.listing import Listing
from exchange.futures.models import MarketMakerAppointment
from exchange.intake import dates
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.members.importers import MEMBER
from exchange.members.models import Member


@dataclass(frozen=True, slots=True)
class AppointmentRecord(Record):
    member: Code
    asset: str
    first_day: date
    last_day: date | None

    @property
    def key(self) -> tuple[Code, str, date]:
        return self.member, self.asset, self.first_day

    @property
    def end(self) -> date:
        return self.last_day or date.max


class MarketMakerImporter(Importer[AppointmentRecord]):
    kind = "market-makers"
    record_type = AppointmentRecord
    layouts = (
        Layout(
            (
                MEMBER,
                ASSET,
                Column("from", dates.day, ("с", "действует с", "дата начала", "начало"), field="first_day"),
                Column(
                    "to",
                    dates.day,
                    ("по", "до", "действует по", "дата окончания", "окончание"),
                    optional=True,
                    field="last_day",
                ),
            )
        ),
    )

    @cached_property
    def _listing(self) -> Listing:
        return Listing()

    @cached_property
    def _member_ids(self) -> dict[str, int]:
        return dict(Member.objects.values_list("key", "id"))

    def stored(self, records: Sequence[AppointmentRecord]) -> Iterable[AppointmentRecord]:
        return (
            AppointmentRecord(Code.of(row.member.code), row.instrument.code, row.first_day, row.last_day, id=row.pk)
            for row in MarketMakerAppointment.objects.select_related("member", "instrument")
        )

    def check(self, new: AppointmentRecord, old: AppointmentRecord | None) -> None:
        if new.member.key not in self._member_ids:
            raise Refused(_("member {code} is unknown; import the accounts first").format(code=new.member))
        self._listing.instrument(new.asset)
        if new.end < new.first_day:
            raise Refused(_("the appointment ends before it starts"))
        first_day_changed = min(old.end, new.end) + ONE_DAY if old else new.first_day
        self.require_uncleared(first_day_changed)

    def check_together(self, changes: Sequence[Change[AppointmentRecord]]) -> Mapping[int, str]:
        terms: dict[tuple[Code, str], dict[date, AppointmentRecord]] = defaultdict(dict)
        for record in (*self.stored(()), *(change.new for change in changes)):
            terms[record.member, record.asset][record.first_day] = record
        return {
            change.row: _("it overlaps the appointment of {member} for {asset} from {day}").format(
                member=other.member, asset=other.asset, day=other.first_day
            )
            for change in changes
            for other in terms[change.new.member, change.new.asset].values()
            if other is not change.new and other.first_day <= change.new.end and change.new.first_day <= other.end
        }

    def store(self, changes: Sequence[Change[AppointmentRecord]]) -> None:
        self.save(
            MarketMakerAppointment,
            changes,
            lambda new: {
                "member_id": self._member_ids[new.member.key],
                "instrument": self._listing.instrument(new.asset),
                "first_day": new.first_day,
                "last_day": new.last_day,
            },
        )
