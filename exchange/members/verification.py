from exchange.core.codes import fold
from exchange.core.differences import Difference, mismatch
from exchange.core.words import _
from exchange.members.models import Account, Member
from exchange.members.parties import changed_parties


def check_keys() -> None:
    """Files and commands find an account by its key, so a swapped key would send money astray."""
    for model in (Account, Member):
        for code, key in model.objects.values_list("code", "key"):
            if key != fold(code):
                raise Difference(code, mismatch("key", key, fold(code)))


def check_particulars() -> None:
    """Calls name the exchange's bank account as it stands, so one changed past the imports would send money astray."""
    for member_id in changed_parties():
        whose = Member.objects.get(pk=member_id).code if member_id else _("The exchange")
        raise Difference(whose, _("its details or bank accounts are not those that were last imported"))


CHECKS = [check_keys, check_particulars]
