from exchange.approvals.actions import Action, Effect
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.members.viewers import EXCHANGE
from exchange.tokens.services import revoke_token


class RevokeToken(Action):
    @property
    def needs_approval(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return _("Revoke token {number}").format(number=self.payload["number"])

    def carry_out(self, stamp: Stamp) -> Effect:
        token = revoke_token(token_id=self.payload["number"], viewer=EXCHANGE, stamp=stamp)
        return Effect([_("Token {number} is revoked.").format(number=token.pk)])


ACTIONS = {"revoke-token": RevokeToken}
