"""Ours: which account a payment's purpose names. These are pure rules, like those of `rules.py`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from exchange.core.codes import MAX_CODE_LENGTH, fold

_BREAKS = re.compile(r"""[\s,;"«»“”'<>\[\]]+""")


_LONGEST_WORD = MAX_CODE_LENGTH + 16  # With a marker before it, as in "счёт:".
_EDGES = ".:()№#!"


_MARKERS = {fold(word) for word in ("л/с", "account", "acc", "участник", "участника", "member")}


_LOOSE_MARKERS = {fold(word) for word in ("счёт", "счет", "счёта", "счета", "счёту", "счету")}  # Also "an invoice".


def words_of(purpose: str) -> list[str]:
    """The words of a payment's purpose.

    The part after a colon or a number sign counts on its own too, as in "счёт:M1-H".
    """
    words = []
    for word in _BREAKS.split(purpose):
        bare = word.strip(_EDGES)
        head, mark, tail = re.match(r"([^:№]*)([:№]?)(.*)", bare, re.DOTALL).groups()  # type: ignore[union-attr]
        words += [head, tail.strip(_EDGES)] if mark and fold(head) in _MARKERS | _LOOSE_MARKERS else [bare]
    return list(filter(None, words))


def accounts_named(purpose: str, codes: Mapping[str, str]) -> set[str]:
    """Keys of the accounts that a payment's purpose names. `codes` gives each account's code by its key.

    A code such as M1-H counts wherever it stands. One that could be a word or a number must be the whole purpose,
    or be spelt exactly and follow "л/с" or "account"; a word may also follow "счёт".
    """
    if (whole := fold(purpose.strip().rstrip("."))) in codes:
        return {whole}
    words, named = words_of(purpose), set()
    for before, word in zip(["", *words], words, strict=False):
        if (key := fold(word)) in codes:
            has_letter = any(map(str.isalpha, key))
            markers = _MARKERS | _LOOSE_MARKERS if has_letter else _MARKERS
            if _is_distinct(key) or (word == codes[key] and fold(before) in markers):
                named.add(key)
    return named


def _is_distinct(key: str) -> bool:
    """Whether the code could be neither a word nor a number."""
    return any(map(str.isalpha, key)) and not key.isalpha() and len(key) > 2


@dataclass(frozen=True)
class Reading:
    """A word that a purpose in pieces may hold. A bank cuts at a fixed width, and drops any space at the cut."""

    word: str
    before: str = ""  # What touches it across a cut, on either side.
    after: str = ""
    is_last: bool = False  # The purpose may have been cut off right after it.

    @property
    def is_whole(self) -> bool:
        """Whether what touches it is plainly another word, and not more of a code."""
        last_before = re.split(r"\W", self.before.strip(_EDGES))[-1]
        first_after = re.split(r"\W", self.after.strip(_EDGES))[0]
        starts = not self.before or fold(self.before) in _MARKERS or self._is_prose(last_before)
        return starts and (not self.after or self._is_prose(first_after))

    def _is_prose(self, text: str) -> bool:
        has_own_letters = not fold(text).isascii() and fold(self.word).isascii()  # Russian beside a Latin code.
        return text.isalpha() and (has_own_letters or (text[1:].islower() and self.word.isupper()))


def readings(pieces: Sequence[str]) -> Iterator[Reading]:
    """Every word that some way of joining the pieces gives."""
    runs: list[list[str]] = []  # Each is the parts of a text that only cuts divide.
    is_open = False
    for piece in filter(None, pieces):
        for place, part in enumerate(_BREAKS.split(piece)):
            if part and is_open and not place:
                runs[-1].append(part)
            elif part:
                runs.append([part])
        is_open = bool(part)
    for run in runs:
        for first in range(len(run)):
            text = ""
            for last in range(first, len(run)):
                if len(text := text + run[last]) > _LONGEST_WORD:
                    break
                before = run[first - 1] if first and text[0] not in _EDGES else ""
                after = run[last + 1] if run[last + 1 :] and text[-1] not in _EDGES else ""
                is_last = is_open and not pieces[-1] and run is runs[-1] and last == len(run) - 1
                for word in words_of(text)[-1:]:
                    apart = before.endswith(tuple(_EDGES)) or not text.startswith(word)
                    yield Reading(word, "" if apart else before, after if after.strip(_EDGES) else "", is_last)


def accounts_named_in(pieces: Sequence[str], codes: Mapping[str, str]) -> tuple[set[str], bool]:
    """The accounts that any way of joining the pieces names, and whether each is named beyond doubt.

    "M1-C1" and then "2" may be M1-C12, so it does not surely name M1-C1, even if there is no M1-C12.
    """
    glued, spaced = (accounts_named(gap.join(pieces), codes) for gap in ("", " "))
    found = [each for each in readings(pieces) if fold(each.word) in codes]
    named = glued | spaced | {fold(each.word) for each in found if _is_distinct(fold(each.word))}
    sure = glued | {fold(each.word) for each in found if each.is_whole}
    cut_off = {fold(each.word) for each in found if each.is_last}
    return named, named <= sure and not any(key != end and key.startswith(end) for end in cut_off for key in codes)
