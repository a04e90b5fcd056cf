"""What needs a second person. With a person's token each is 202, and waits for a supervisor."""

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from exchange.api import fields
from exchange.api.approvals import DONE_OR_PROPOSED, done_or_proposed
from exchange.api.views import ApiView
from exchange.auctions import journal
from exchange.coal import corrections, selectors
from exchange.tokens.rules import Scope


class OtcCheckBody(fields.Body):
    deal_id = fields.CodeText()
    reason = fields.Reason(help_text="The papers that it was checked against.")


class BaseCorrectionBody(fields.Body):
    specification = fields.CodeText()
    price = fields.Figure(journal.STEP, help_text="In tenge a tonne.")
    reason = fields.Reason(help_text="Traders and the competition agency read it.")


class AgencyNoticeBody(fields.Body):
    day = fields.Day(help_text="On which the agency was told.")
    reason = fields.Reason(help_text="How it was told, such as the letter's number.")


class CoalOtcCheck(ApiView):
    scopes = {"post": [Scope.TRADES]}

    @extend_schema(request=OtcCheckBody, responses=DONE_OR_PROPOSED)
    def post(self, request: Request) -> HttpResponse:
        """Accept a seller's off-exchange deal as checked, so that it counts in prices. Safe to retry."""
        return done_or_proposed(self, "check-otc-deal", self.body(OtcCheckBody))


class CoalBaseCorrection(ApiView):
    scopes = {"post": [Scope.TRADES]}

    @extend_schema(request=BaseCorrectionBody, responses=DONE_OR_PROPOSED)
    def post(self, request: Request) -> HttpResponse:
        """Correct an instrument's base price, for its next sessions. Safe to retry."""
        given = self.body(BaseCorrectionBody)
        base = corrections.standing_base(selectors.specification(given["specification"]), self.stamp)
        figures = {"price": str(given["price"]), "replaces": str(base.price)}
        return done_or_proposed(self, "correct-base-price", given | figures)


class CoalAgencyNotice(ApiView):
    scopes = {"post": [Scope.TRADES]}

    @extend_schema(request=AgencyNoticeBody, responses=DONE_OR_PROPOSED)
    def post(self, request: Request, session: int) -> HttpResponse:
        """Record that the competition agency had notice of a session, and of those announced with it. Safe to retry."""
        given = self.body(AgencyNoticeBody)
        return done_or_proposed(self, "agency-notice", given | {"session": session, "day": str(given["day"])})
