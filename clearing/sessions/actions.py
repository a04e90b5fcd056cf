from datetime import date

from clearing.sessions.corrections import reverse_session
from clearing.sessions.services import waive_hold
from exchange.approvals.actions import Action, Effect
from exchange.core.labels import word
from exchange.core.stamp import Stamp
from exchange.core.words import _


class _OfSession(Action):
    @property
    def day(self) -> date:
        return date.fromisoformat(self.payload["day"])


class AcceptHold(_OfSession):
    @property
    def title(self) -> str:
        return _("Accept a hold of {day}: {check}").format(day=self.day, check=word(self.payload["check"]))

    def carry_out(self, stamp: Stamp) -> Effect:
        given = {name: self.payload[name] for name in ("attempt", "subject", "reason")}
        hold = waive_hold(day=self.day, stamp=stamp, **given)
        return Effect([hold.sentence, hold.if_accepted])


class Reverse(_OfSession):
    @property
    def title(self) -> str:
        return _("Reverse the session of {day}").format(day=self.day)

    def carry_out(self, stamp: Stamp) -> Effect:
        done = reverse_session(
            day=self.day, attempt=self.payload["attempt"], reason=self.payload["reason"], stamp=stamp
        )
        return Effect(done.sentences, bears_on=self.day)


ACTIONS = {"accept-hold": AcceptHold, "reverse": Reverse}
