from exchange.core.codes import Code, fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.texts import shown
from exchange.members.models import Account


def account_by_code(code: str) -> Account:
    account = Account.objects.select_related("member").filter(key=fold(code.strip())).first()
    if account is None:
        raise Refused(_("There is no account {code}. `troy report accounts` lists them.").format(code=shown(code)))
    return account


class AccountIds:
    """Every account's id in memory, for files that name many."""

    def __init__(self) -> None:
        self.by_key = dict(Account.objects.values_list("key", "id"))

    def __getitem__(self, code: Code) -> int:
        try:
            return self.by_key[code.key]
        except KeyError:
            raise Refused(_("account {code} is unknown; import the accounts first").format(code=code)) from None
