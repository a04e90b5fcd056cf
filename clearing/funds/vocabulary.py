from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "calls_with": _("Calls with it"),
    "calls_without": _("Calls without it"),
    "margin_with": _("Margin with it"),
    "margin_without": _("Margin without it"),
    "as_it_is": _("As it is"),
    "difference": _("Difference"),
    "expected_loss": _("Expected loss"),
    "held_back": _("Gains held back"),
    "long_lots": _("Long, lots"),
    "report:withdrawals": _("Withdrawals"),
    "reserved": _("Kept as deposit margin"),
    "short_lots": _("Short, lots"),
    "surplus": _("Surplus"),
    "what_if": _("What if"),
    "with_it": _("With the change"),
    "without_it": _("Without the change"),
}
