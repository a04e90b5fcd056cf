from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "calendar_charge": _("Calendar charge"),
    "credit_percent": _("Credit, %"),
    "kind:offsets": _("Offsets between metals"),
    "kind:risk-parameters": _("Risk parameters"),
    "margin": _("Margin"),
    "offset": _("Saved by the portfolio"),
    "other_asset": _("Other asset"),
    "other_lots": _("Its lots"),
    "priority": _("Priority"),
    "scan_percent": _("Scan percent"),
    "scan_risk": _("Scan risk"),
    "spread_percent": _("Spread percent"),
}
KEYWORDS = {"portfolio": _("by portfolio")}
HINTS = {
    "scan_percent": _("The move in price that margin covers. The Risk page has what the fixings call for."),
    "spread_percent": _("The charge for one calendar spread, as a percentage of the nearest series' scan range."),
    "priority": _("Offsets are taken from 1 upward. A later row with the same priority takes this one's place."),
    "offsets.lots": _("Of the first asset, in one spread."),
    "credit_percent": _("Of each leg's risk, 80 at most. With 0, this priority gives no offset any more."),
}
