"""The seller's further terms, set apart for the buyer and the registrar, who must check them against the deal."""

import re
from dataclasses import dataclass

from contracts.registry.models import StoredFile
from exchange.core.codes import fold

# Stems of the words for what a deal settles. They are folded, so that a Latin "e" in «цена» does not hide it.
_SETTLED = (
    "цен стоимост сумм оплат плат доплат предоплат наценк надбавк преми скидк валют курс ндс количеств объем тонн "
    "поставк отгруз базис срок качеств приоритет преимуществ руб доллар евро тенге "
    "price cost amount total sum pay prepay surcharge premium discount currenc rate vat quantit volume tonne "
    "deliver ship basis deadline quality prevail preced usd eur kzt byn rub"
)
_STEMS = tuple(map(fold, _SETTLED.split()))


@dataclass(frozen=True)
class FurtherTerm:
    """A line that the seller added. `touches_deal` is a hint: it has a word for something that the deal settles."""

    language: str
    text: str
    touches_deal: bool


def touches_deal(line: str) -> bool:
    return any(fold(word).startswith(_STEMS) for word in re.findall(r"[^\W\d_]+", line.lower().replace("ё", "е")))


def terms_in(document: StoredFile | None) -> list[FurtherTerm]:
    inputs = (document.inputs if document else None) or {}
    return [
        FurtherTerm(language, line, touches_deal(line))
        for language in ("ru", "en")
        for line in inputs.get(f"extra_{language}", "").splitlines()
    ]
