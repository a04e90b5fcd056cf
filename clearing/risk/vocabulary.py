from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "accounts": _("Accounts"),
    "breaches": _("Margin breaches"),
    "covered_percent": _("Covered, %"),
    "mean_scan_percent": _("Mean scan percent"),
    "move_percent": _("Move, %"),
    "report:account-backtest": _("Backtest of accounts"),
    "report:portfolio": _("Portfolio margin"),
    "scan_called_for": _("Scan called for, %"),
    "scan_in_force": _("Scan in force, %"),
    "tested_days": _("Days tested"),
    "uncovered": _("Beyond margin"),
    "used_percent": _("Margin used, %"),
    "worst_account": _("Worst account"),
    "worst_loss": _("Its loss"),
    "worst_margin": _("Its margin"),
    "zone": _("Basel zone"),
}
KEYWORDS = {
    "green": _("green"),
    "no-change": _("no change"),
    "red": _("red"),
    "too-few-fixings": _("too few fixings"),
    "yellow": _("yellow"),
}
KEYWORD_COLUMNS = ["zone"]
