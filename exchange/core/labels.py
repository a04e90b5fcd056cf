"""What columns and keywords are called where people read them. Files and JSON keep the fixed names.

An app declares its own in `vocabulary.py`: the labels of its `COLUMNS`, those of its `KEYWORDS`, and its
`KEYWORD_COLUMNS`, which hold keywords and never a user's own text. Any app may use another's.
"""

from typing import TYPE_CHECKING

from exchange.core.declared import Declared, DeclaredByName

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

LABELS: "DeclaredByName[StrOrPromise]" = DeclaredByName("vocabulary", "COLUMNS")
WORDS: "DeclaredByName[StrOrPromise]" = DeclaredByName("vocabulary", "KEYWORDS")
KEYWORD_COLUMNS = Declared[str]("vocabulary", "KEYWORD_COLUMNS")


def label(column: str) -> str:
    """The column's heading, in the reader's language."""
    return str(LABELS[column])


def word(keyword: str) -> str:
    """The keyword in the reader's language, or as it is if it has no label."""
    return str(WORDS.get(keyword, keyword))
