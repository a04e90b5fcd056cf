import pytest

from tests.commodities import PARTIES, write_keys


@pytest.fixture
def backed(goods):
    """A coal contract. Each side holds 1% of 7,000 × 100, of a deposit of 10,000."""
    for member in ("M1", "M2"):
        goods.deposit(member, "10000")
    return goods.deal(market="coal", price="7000")


@pytest.fixture(scope="session")
def trading(up_to_the_held_day, new_database, tmp_path_factory):
    """Each member has deposited 250,000 KZT."""
    template, folder = new_database(like=up_to_the_held_day[0]), tmp_path_factory.mktemp("keys")
    write_keys(folder, *PARTIES)
    commands = [
        "import deposits fixtures/demo/deposits.csv",
        f"certificate authority {folder}/root.pem",
        f"certificate crl {folder}/root.crl",
        *(
            f"certificate signer {folder}/{party}.pem {whose}"
            for party, whose in zip(PARTIES, ("--member M1", "--member M2", "--exchange"), strict=True)
        ),
        "user add seller --role broker --member M1 --email seller@example.org",
        "user add registrar --role registrar",
        *(f"token create {member} --scope contracts --scope withdraw --scope read" for member in ("M1", "M2")),
        "token create registrar --user --scope register",
        "token create trading --system --scope trades",
    ]
    *_earlier, seller, registrar, one, two, three, four = template.each(commands)
    tokens = dict(zip((*PARTIES, "system"), (one, two, three, four), strict=True))
    return template, up_to_the_held_day[1] | {"seller": seller, "registrar": registrar}, tokens
