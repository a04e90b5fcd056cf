import re
import secrets
from typing import Any

from axes.utils import reset
from django.contrib.auth.hashers import make_password
from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from exchange.audit import services as audit
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.intake.texts import shown
from exchange.members.viewers import EXCHANGE
from exchange.users.models import MEMBERS_ROLES, User

# No colon, so that nobody can be taken for the command line's "cli:root" in the audit log.
_USERNAME = re.compile(r"[a-z0-9][a-z0-9._-]{1,39}")


def subject(username: str) -> str:
    """A user as the subject of an audit event."""
    return f"user:{username}"


def new_password() -> tuple[str, str]:
    """A password to show once, and the hash to store."""
    password = secrets.token_urlsafe(15)
    return password, make_password(password)


def add_user(*, username: str, password_hash: str, stamp: Stamp, **details: Any) -> User:
    """Add someone who signs in. Refuses a name that is taken."""
    username = username.lower()
    if not _USERNAME.fullmatch(username):
        raise Refused(
            _("{value} cannot be a user name: use 2 to 40 Latin letters, digits and . _ -").format(
                value=shown(username)
            )
        )
    details = _with_member(details, User())
    with transaction.atomic():
        user, created = User.objects.get_or_create(username=username, defaults={"password": password_hash, **details})
        if not created:
            raise Refused(_("User {name} exists already.").format(name=username))
        audit.record(stamp, "user.added", subject(username), **_logged(details))
    return user


def change_user(
    *, username: str, stamp: Stamp, password_hash: str = "", drop_totp: bool = False, **details: Any
) -> User:
    """Change a user's details. A new password also ends their sign-ins and lifts a lockout."""
    with transaction.atomic():
        user = User.objects.select_for_update().filter(username=username.lower()).first()
        if user is None:
            raise Refused(_("There is no user {name}.").format(name=shown(username)))
        changed = {name: value for name, value in _with_member(details, user).items() if getattr(user, name) != value}
        for name, value in changed.items():
            setattr(user, name, value)
        user.password = password_hash or user.password
        user.save()
        if changed:
            audit.record(stamp, "user.changed", subject(user.username), **_logged(changed))
        if password_hash:
            reset(username=user.username)
            audit.record(stamp, "user.password-reset", subject(user.username))
        if drop_totp and TOTPDevice.objects.filter(user=user).delete()[0]:
            audit.record(stamp, "user.totp-off", subject(user.username))
    return user


def _with_member(details: dict[str, Any], user: User) -> dict[str, Any]:
    """The details, with the member itself in place of its code."""
    code = details.get("member")
    if details.get("role", user.role) not in MEMBERS_ROLES:
        if code:
            raise Refused(_("Only a broker or an observer belongs to a member."))
        return details | {"member": None}
    member = EXCHANGE.member(code) if code else user.member
    if member is None:
        raise Refused(_("A broker or an observer needs a member."))
    return details | {"member": member}


def _logged(details: dict[str, Any]) -> dict[str, Any]:
    return {name: value and str(value) if name == "member" else value for name, value in details.items()}


def totp_device(user: User) -> TOTPDevice | None:
    """The user's second factor, if it is turned on."""
    device: TOTPDevice | None = TOTPDevice.objects.filter(user=user, confirmed=True).first()
    return device


def draft_totp_device(user: User) -> TOTPDevice:
    """The key that the user is shown. It counts only once they prove that their app has it."""
    device: TOTPDevice = TOTPDevice.objects.filter(user=user, confirmed=False).first() or TOTPDevice.objects.create(
        user=user, name="authenticator", confirmed=False
    )
    return device


def check_totp_code(device: TOTPDevice, code: str) -> bool:
    """Whether a second factor's code is right. It locks the row, so that one code cannot be spent twice."""
    with transaction.atomic():
        return bool(TOTPDevice.objects.select_for_update().get(pk=device.pk).verify_token(code.replace(" ", "")))


def switch_totp(*, user: User, code: str, stamp: Stamp) -> None:
    """Turn the second factor on, or off if it is on. Either takes a current code."""
    active = totp_device(user)
    device = active or draft_totp_device(user)
    if not check_totp_code(device, code):
        raise Refused(_("That code is wrong or already used. Wait for the next one."))
    with transaction.atomic():
        if active:
            device.delete()
        else:
            TOTPDevice.objects.filter(pk=device.pk).update(confirmed=True)
        audit.record(stamp, "user.totp-off" if active else "user.totp-on", subject(user.username))
