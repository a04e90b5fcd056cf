"""Bank statements in 1C's format. The bank, its accounts and every payment are made up."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

ACCOUNT, OTHER_ACCOUNT = "BY00DEMO30120000000000000933", "BY00DEMO30120000000000001933"
KAZAKH_ACCOUNT, OTHER_KAZAKH_ACCOUNT = "KZ00DEMO000000000398", "KZ00DEMO000000001398"


class Payment(NamedTuple):
    number: str
    day: date
    amount: Decimal
    party: str
    purpose: str


def client_bank(
    payments: Sequence[Payment], opening: Decimal, account: str = ACCOUNT, parties: Mapping[str, str] | None = None
) -> str:
    """`parties` gives the other sides' bank accounts, by their names."""
    period = [f"ДатаНачала={payments[0].day:%d.%m.%Y}", f"ДатаКонца={payments[-1].day:%d.%m.%Y}", f"РасчСчет={account}"]
    lines = ["1CClientBankExchange", "ВерсияФормата=1.03", "Отправитель=Generated demo data: not a real bank", *period]
    closing = opening + sum(payment.amount for payment in payments)
    lines += [
        "СекцияРасчСчет",
        *period,
        f"НачальныйОстаток={opening:.2f}",
        f"КонечныйОстаток={closing:.2f}",
        "КонецРасчСчет",
    ]
    for number, day, amount, party, purpose in payments:
        ours, theirs, booked = (
            ("Получатель", "Плательщик", "ДатаПоступило") if amount > 0 else ("Плательщик", "Получатель", "ДатаСписано")
        )
        lines += [
            "СекцияДокумент=Платежное поручение",
            f"Номер={number}",
            f"Дата={day:%d.%m.%Y}",
            f"Сумма={abs(amount):.2f}",
        ]
        lines += [
            f"{ours}Счет={account}",
            f"{theirs}Счет={(parties or {}).get(party, OTHER_ACCOUNT)}",
            f"{theirs}={party}",
            f"{booked}={day:%d.%m.%Y}",
        ]
        lines += [f"НазначениеПлатежа={purpose}", "КонецДокумента"]
    return "\n".join([*lines, "КонецФайла", ""])


def kazakh_client_bank(payments: Sequence[Payment], opening: Decimal, account: str = KAZAKH_ACCOUNT) -> str:
    """1C's format with the keys of Kazakhstan's banks, for an account in tenge."""
    period = [f"ДатаНачала={payments[0].day:%d.%m.%Y}", f"ДатаКонца={payments[-1].day:%d.%m.%Y}"]
    lines = ["1CClientBankExchange", "ВерсияФормата=2.00", "Отправитель=Generated demo data: not a real bank", *period]
    lines += ["СекцияРасчСчет", *period, f"РасчСчет={account}", f"НачальныйОстаток={opening:.2f}"]
    lines += [f"КонечныйОстаток={opening + sum(payment.amount for payment in payments):.2f}", "КонецРасчСчет"]
    for number, day, amount, party, purpose in payments:
        ours, theirs, total = (
            ("Получатель", "Плательщик", "СуммаПриход") if amount > 0 else ("Плательщик", "Получатель", "СуммаРасход")
        )
        lines += ["СекцияДокумент=Выписка", f"НомерДокумента={number}", f"ДатаОперации={day:%d.%m.%Y}"]
        lines += [f"{total}={abs(amount):.2f}", f"{ours}ИИК={account}", f"{theirs}ИИК={OTHER_KAZAKH_ACCOUNT}"]
        lines += [f"{theirs}Наименование={party}", f"НазначениеПлатежа={purpose}", "КонецДокумента"]
    return "\n".join([*lines, "КонецФайла", ""])
