"""Made-up details of the exchange and its members. Their check digits are worked out here, from the standards."""


def iban(number, length=16):
    """ISO 13616: with the country moved to the end and letters as 10 to 35, the whole is 1 modulo 97."""
    account = f"DEMO3012{number:0{length}}"
    return f"BY{98 - int(''.join(str(int(sign, 36)) for sign in account + 'BY00')) % 97:02}{account}"


def unp(first_eight):
    weights = (29, 23, 19, 17, 13, 7, 5, 3)
    return f"{first_eight}{sum(int(digit) * weight for digit, weight in zip(first_eight, weights, strict=True)) % 11}"


OWN_IBAN, MEMBERS_IBAN, UNP = iban(1), iban(2), unp("10000002")


def enter_details(market):
    market.rows("exchange", f"Demo Exchange,3 Exchange Square,{unp('10000000')}")
    market.rows("members", f'M1,First,,"Minsk, 1 Old Street",{UNP},+375 17 000-00-01', replace=True)
    accounts = ((None, iban(3), "collateral"), (None, OWN_IBAN, "funds"), ("M1", MEMBERS_IBAN, ""))
    market.rows(
        "bank-accounts", *(f"{who or ''},{number},DEMOBY2X,Demo Bank,,{what}" for who, number, what in accounts)
    )
    market.rows("contacts", ",Chief Signer,Chair,yes", "M1,Member Signer,Director,yes", "M1,Only Contact,Accountant")
