"""What columns and keywords are called where people read them. Files and JSON keep the fixed names.

An app declares its own in `vocabulary.py`: the labels of its `COLUMNS`, those of its `KEYWORDS`, and its
`KEYWORD_COLUMNS`, which hold keywords and never a user's own text. Any app may use another's. Its `HINTS`
explain the fields of forms, each under the name of a column or, for one kind of import, under "kind.column".
"""

from typing import TYPE_CHECKING

from exchange.core.declared import Declared, DeclaredByName

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

LABELS: "DeclaredByName[StrOrPromise]" = DeclaredByName("vocabulary", "COLUMNS")
WORDS: "DeclaredByName[StrOrPromise]" = DeclaredByName("vocabulary", "KEYWORDS")
HINTS: "DeclaredByName[StrOrPromise]" = DeclaredByName("vocabulary", "HINTS")
KEYWORD_COLUMNS = Declared[str]("vocabulary", "KEYWORD_COLUMNS")


def label(column: str) -> str:
    """The column's heading, in the reader's language."""
    return str(LABELS[column])


def word(keyword: str) -> str:
    """The keyword in the reader's language, or as it is if it has no label."""
    return str(WORDS.get(keyword, keyword))


def hint(column: str, kind: str = "") -> str:
    """What to type in the field, in the reader's language. It is blank if the label says enough."""
    return str(HINTS.get(f"{kind}.{column}") or HINTS.get(column, ""))
