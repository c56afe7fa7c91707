"""Tell when two spellings name the same bank."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from bankcost_jax.reading.text.words import joined

_AS_FLOAT = re.compile(r"(-?\d+)(?:,00?|\.0+)")
_WITH_EXPONENT = re.compile(r"\d\.\d{6,20}e\+0\d")  # as numpy.savetxt writes any number
_PLACE = re.compile(r"([A-Za-z]{0,8}[ ._]{0,3}|_c)(\d{1,5})")
_PLACE_WORDS = ("", "v", "x", "c", "f", "var", "col", "column", "field", "unnamed")


def whole_code(name: str) -> str:
    """`2` for `2.0`, which is what a column of floats makes of a code."""
    match = _AS_FLOAT.fullmatch(repr(float(name)) if _WITH_EXPONENT.fullmatch(name) else name)
    return name if match is None else match[1]


def spelling_key(name: str) -> str:
    """The same for names that differ only in letter case, in runs of spaces, or as 2 and 2.0."""
    return " ".join(whole_code(name).upper().replace("İ", "I").casefold().split())


def loose_key(name: str) -> str:
    """The same, too, for what R and Stata make of a name: `X101`, `Birch.Trust`, `birch_trust`."""
    return re.sub(r"^[xv]?0*(?=\d)", "", joined(whole_code(name))) or name


def match_names(
    names: Sequence[str], banks: Sequence[str], *, by_position: bool = False
) -> list[int | None]:
    """For each name, the index of the bank that it stands for, or None.

    Exact matches come first. The others may differ in letter case, accents and punctuation, as
    `2.0` from `2`, or as R's `X101` from `101`, if that leaves no choice. No bank is matched
    twice. With `by_position`, as `Edges.by_position` gives it, as many names as there are banks
    stand for them in order, unless all can be matched by name.
    """
    matches: list[int | None] = [None] * len(names)
    keys: tuple[Callable[[str], str], ...] = (str, spelling_key, loose_key)
    for key in keys:
        taken = set(matches)
        if None not in taken:
            break
        free = [(key(bank), index) for index, bank in enumerate(banks) if index not in taken]
        open_ = [(key(name), n) for n, name in enumerate(names) if matches[n] is None]
        theirs, mine, place = Counter(k for k, _ in free), Counter(k for k, _ in open_), dict(free)
        for spelled, n in open_:
            if theirs[spelled] == mine[spelled] == 1:
                matches[n] = place[spelled]
    if by_position and None in matches and len(names) == len(banks):
        return list(range(len(banks)))
    return matches


def count_places(labels: Sequence[str]) -> int:
    """How many labels at the start only count, as `V1`, `V2`, ... or `0`, `1`, ... do."""
    first = _PLACE.fullmatch(labels[0]) if labels else None
    if first is None or first[2] not in ("0", "1") or joined(first[1]) not in _PLACE_WORDS:
        return 0
    wrong = (n for n, label in enumerate(labels) if label != f"{first[1]}{int(first[2]) + n}")
    return next(wrong, len(labels))


def is_counter(labels: Sequence[str]) -> bool:
    """Whether the labels are the row numbers that R and pandas write."""
    return bool(labels) and labels[0].isdigit() and count_places(labels) == len(labels)
