"""Who can sign in to the demo."""

from concurrent.futures import ThreadPoolExecutor

from exchange.core.stamp import Stamp
from exchange.core.words import language
from exchange.users.models import Role
from exchange.users.services import add_user, new_password

# By name: the role and, for a firm's user, the member. Nobody approves their own request, hence two supervisors.
USERS = {
    "operator": (Role.OPERATOR, ""),
    "supervisor": (Role.SUPERVISOR, ""),
    "supervisor2": (Role.SUPERVISOR, ""),
    "auditor": (Role.AUDITOR, ""),
    "registrar": (Role.REGISTRAR, ""),
    "analyst": (Role.ANALYST, ""),
    "chair": (Role.CHAIR, ""),
    "auctioneer": (Role.AUCTIONEER, ""),
    "broker": (Role.BROKER, "M2"),
    "seller": (Role.BROKER, "M1"),
    "rival": (Role.BROKER, "M3"),
    "observer": (Role.OBSERVER, "M2"),
}


def add_users(stamp: Stamp) -> dict[str, str]:
    """Gives their passwords, by name."""
    with ThreadPoolExecutor() as pool:  # Hashing is slow on purpose, and lets other threads run.
        made = dict(zip(USERS, pool.map(lambda _name: new_password(), USERS), strict=True))
    for name, (role, member) in USERS.items():
        add_user(username=name, password_hash=made[name][1], role=role, member=member, language=language(), stamp=stamp)
    return {name: password for name, (password, _hash) in made.items()}
