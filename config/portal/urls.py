from django.contrib.auth.views import LogoutView
from django.urls import path

from config import converters  # noqa: F401 - it registers them
from config.portal import frame
from config.portal.pages import (
    access,
    accounts,
    auctions,
    coal,
    coal_deals,
    collateral,
    contracts,
    days,
    invoices,
    lists,
    statements,
    what_if,
    withdrawals,
)
from exchange.console.pages import View
from exchange.users.audiences import Audience, open_to

# Staff may read these as any member, so that they see what a broker on the phone sees.
_READING: dict[str, View] = {
    "": accounts.overview,
    "accounts/<id:account_id>/": accounts.account,
    "accounts/<id:account_id>/<day:day>/": days.account_day,
    "accounts/<id:account_id>/<day:day>/<figure:figure>/": days.explanation,
    "days/<day:day>/": days.member_day,
    "positions/": lists.positions,
    "calls/": lists.calls,
    "limits/": lists.limits,
    "statements/": statements.archive,
    "statements/file/": statements.statement_file,
    "statements/issued/<id:number>/": statements.issued_file,
    "invoices/": invoices.invoices,
    "invoices/<slug:number>/": invoices.invoice,
    "invoices/<slug:number>.<extension:extension>": invoices.invoice_file,
    "what-if/": what_if.what_if,
    "contracts/": contracts.contracts,
    "contracts/<id:contract_id>/": contracts.contract,
    "contracts/<id:contract_id>/files/<id:number>/": contracts.contract_paper,
    "contracts/<id:contract_id>/archive/": contracts.contract_archive,
    "collateral/": collateral.collateral,
    "collateral/file/": collateral.collateral_file,
    "auctions/": auctions.auctions,
    "auctions/<id:number>/": auctions.auction,
    "auctions/<id:number>/changes/": auctions.auction_changes,
    "auctions/<id:number>/lot/": auctions.auction_lot,
    "auctions/<id:number>/command/": auctions.auction_command,
    "coal/": coal.coal,
    "coal/<id:number>/": coal.coal_session,
    "coal/<id:number>/book/": coal.coal_book,
    "coal/plans/": coal_deals.coal_plans,
    "coal/deals/": coal_deals.coal_deals,
    "coal/deals/<id:number>/": coal_deals.coal_deal,
    "coal/deals/<id:number>/report/": coal_deals.coal_report,
    "coal/shipments.<extension:extension>": coal_deals.carrier_file,
    "orders/<id:number>/": auctions.order,
    "orders/<id:number>/<attachment:kind>/": auctions.order_file,
}
_BROKERS_OWN: dict[str, View] = {
    "withdrawals/": withdrawals.withdrawals,
    "withdrawals/<id:number>/cancel/": withdrawals.cancel,
    "collateral/<id:number>/cancel/": collateral.cancel_collateral,
    "auctions/<id:number>/order/": auctions.new_order,
    "coal/<id:number>/order/": coal.coal_order,
    "coal/orders/<id:number>/cancel/": coal.coal_cancel,
    "coal/otc/": coal_deals.coal_otc,
    "tokens/": access.tokens,
    "tokens/<id:number>/revoke/": access.revoke,
    "me/": access.me,
}

app_name = "portal"
urlpatterns = [
    *(
        path(route, open_to(audience)(frame.served(view)), name=view.__name__)
        for audience, views in ((Audience.SIGNED_IN, _READING), (Audience.BROKERS, _BROKERS_OWN))
        for route, view in views.items()
    ),
    path(
        "auctions/<id:number>/journal/",
        open_to(Audience.STAFF)(frame.served(auctions.auction_journal)),
        name="auction_journal",
    ),
    path("as/<id:member_id>/", open_to(Audience.STAFF)(frame.view_as), name="view_as"),
    path("sign-out/", open_to(Audience.SIGNED_IN)(LogoutView.as_view()), name="sign_out"),
]
