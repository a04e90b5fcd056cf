"""A transfer's approver sees both members' funds, so it stands here and not in `sessions`."""

from django.utils import timezone

from clearing.funds.review import member_funds
from clearing.funds.views import review_of
from clearing.sessions.corrections import transfer_position, transfer_sentence
from exchange.approvals.actions import Action, Effect
from exchange.core.codes import Code
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.futures.selectors import series_by_code
from exchange.members.selectors import account_by_code


class TransferPosition(Action):
    @property
    def title(self) -> str:
        return _("Transfer {reference}").format(reference=self.payload["reference"])

    def carry_out(self, stamp: Stamp) -> Effect:
        transfer, new = transfer_position(
            reference=Code.of(self.payload["reference"]),
            series=series_by_code(self.payload["series"]),
            source=account_by_code(self.payload["from_account"]),
            target=account_by_code(self.payload["to_account"]),
            quantity=self.payload["quantity"],
            reason=self.payload["reason"],
            stamp=stamp,
        )
        members = dict.fromkeys((transfer.source.member, transfer.target.member))
        review = review_of([member_funds(member, today=timezone.localdate(stamp.at)) for member in members])
        return Effect(
            [transfer_sentence(transfer, new=new), *review.notes],
            review.warnings,
            bears_on=transfer.after.next_day,
            grids=review.grids,
        )


ACTIONS = {"transfer": TransferPosition}
