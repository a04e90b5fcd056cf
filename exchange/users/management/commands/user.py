from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from exchange.core.commands import TroyCommand, argument
from exchange.core.words import _
from exchange.intake import texts
from exchange.users import services
from exchange.users.models import Role


class Command(TroyCommand):
    help = _("Manage who can sign in to the console or the portal. A generated password is printed once.")
    details = _(
        "actions:\n"
        "  add       a new user; needs --role\n"
        "  change    the role, name, address or language\n"
        "  reset     a new password; also lifts a lockout, turns TOTP off and enables the user\n"
        "  disable   no more signing in"
    )
    examples = (
        "troy user add operator1 --role operator --email clearing@example.org",
        "troy user add broker1 --role broker --member M1",
        "troy user add accountant1 --role observer --member M1",
        "troy user reset operator1",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["add", "change", "reset", "disable"])
        parser.add_argument("username", metavar="USERNAME")
        parser.add_argument("--role", choices=Role.values)
        parser.add_argument("--member", help=_("whose portal a broker or an observer opens"))
        parser.add_argument("--name", type=argument(texts.text))
        parser.add_argument("--email", type=argument(texts.email), help=_("where notices are mailed"))
        parser.add_argument("--language", choices=[code for code, _name in settings.LANGUAGES], help=_("of that mail"))

    def handle(self, *args: Any, **options: Any) -> None:
        action = options["action"]
        given = {
            name: options[name]
            for name in ("username", "role", "member", "name", "email", "language")
            if options[name] is not None
        }
        if action == "add" and "role" not in given:
            self.wrong_usage(_("a new user needs --role"))
        if action in ("change", "disable"):
            given |= {"is_active": False} if action == "disable" else {}
            user = services.change_user(stamp=self.stamp(), **given)
            self.stdout.write(_("User {name} is changed.").format(name=user))
            return
        password, password_hash = services.new_password()
        if action == "add":
            user = services.add_user(password_hash=password_hash, stamp=self.stamp(), **given)
        else:
            user = services.change_user(
                password_hash=password_hash, drop_totp=True, is_active=True, stamp=self.stamp(), **given
            )
        self.say(_("The password of {name}, shown only now:").format(name=user))
        self.stdout.write(password)
