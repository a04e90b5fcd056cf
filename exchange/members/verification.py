from exchange.core.codes import fold
from exchange.core.differences import Difference, mismatch
from exchange.members.models import Account, Member


def check_keys() -> None:
    """Files and commands find an account by its key, so a swapped key would send money astray."""
    for model in (Account, Member):
        for code, key in model.objects.values_list("code", "key"):
            if key != fold(code):
                raise Difference(code, mismatch("key", key, fold(code)))


CHECKS = [check_keys]
