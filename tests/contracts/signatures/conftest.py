import pytest

from contracts.signatures import services
from contracts.signatures.checking import accept
from exchange.core.errors import Refused
from exchange.members.viewers import EXCHANGE
from tests.support import STAMP

DOCUMENT = b"%PDF-1.7 A contract\r\n"


class Desk:
    """Trust and signatures with no contract around them. M1 is the party."""

    document = DOCUMENT

    def trust(self, *authorities):
        """Each with an empty list."""
        for each in authorities:
            row = services.trust_authority(content=each.der, stamp=STAMP)
            self.add_list(each.list())
        return row

    def add_list(self, content):
        return services.add_revocation_list(content=content, stamp=STAMP)

    def register(self, holder):
        services.register_signer(content=holder.der, member=EXCHANGE.member("M1"), stamp=STAMP)
        return holder

    def accept(self, content, document=DOCUMENT, earlier=(), at=STAMP.at):
        return accept(content, document=document, earlier=earlier, member_id=EXCHANGE.member("M1").pk, at=at)

    def refusal(self, *arguments, **options):
        with pytest.raises(Refused) as caught:
            self.accept(*arguments, **options)
        return str(caught.value)


@pytest.fixture
def desk(goods):
    return Desk()
