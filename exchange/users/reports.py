from django.utils.translation import gettext_lazy as _

from exchange.core.reports import Report
from exchange.users.models import User

_FIELDS = ("username", "name", "role", "email", "is_active", "last_login", "member__code")

USERS = Report(
    "users",
    _("who can sign in"),
    ("username", "full_name", "role", "email", "active", "last_sign_in", "member"),
    lambda selection: User.objects.order_by("username").values_list(*_FIELDS),
)

REPORTS = [USERS]
