"""Tell from a header what its column holds."""

import re
from functools import cache, lru_cache

from bankcost_jax.reading.text.headings import (
    CURRENCIES,
    INTERBANK,
    ITEMS,
    RARE,
    SCALES,
    USUAL,
    WHOLE_BANK,
)
from bankcost_jax.reading.text.number_forms import CURRENCY_CODES
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.units import UNIT_WORDS, is_unit
from bankcost_jax.reading.text.words import joined, word_set, words_of

SIDES = ("assets", "liabilities")
LOWEST_USUAL = 9
"""Below this rank, a header for anything but a side was known only by a rare phrase."""

_FILLERS = word_set(
    "th thsd thou thousand thousands k 000 1000 tsd teur keur kusd milhares m mn mm mio mln "
    "mill million millions meur musd milhoes millones bn bln billion billions mrd mil r us euro "
    f"euros dollars lcu in of the and at as on de do da des du em en und et {CURRENCY_CODES}"
)
_MORE_FILLERS = UNIT_WORDS | word_set("last latest avail available yr latin alphabet в w di e y")
_OF_AN_AMOUNT = word_set("amount value balance outstanding year betrag montant saldo valor")
_SAME_WORD = {
    **{"ib": "interbank", "tot": "total", "amt": "amount", "no": "number", "nr": "number"},
    **dict.fromkeys(("liab", "liabs", "liability"), "liabilities"),
    **dict.fromkeys(
        ("interbancario", "interbancaria", "interbancaire", "interbanken"), "interbank"
    ),
    **dict.fromkeys(("interfinanceiro", "interfinanceira", "interbancari"), "interbank"),
}
_INTERBANK = re.compile(
    r"interban[ck]|interfinanc|miedzybank|mezibank|medzibank|межбанк|міжбанк|bankalararas|"
    r"bankkozi|antarbank|διατραπεζ"
)
_COMPOUND = re.compile(r"(interbank|gesamt)(?:en)?(\w{5,})")
_TOTAL = word_set(
    "totale totali totaal totais totales totaux gesamt summe suma razem toplam всего итого"
)
_QUARTERS, _MONTHS = {"quarter", "qtr", "quartal", "trimestre"}, {"month", "monat", "mes", "mois"}

_Key = frozenset[str] | str


def _key(text: str) -> frozenset[str]:
    """The words that carry meaning, in any order, number and spelling style."""
    words = words_of(re.sub(r"(?i)inter[- _]?bank", "interbank", text))
    kept = (_SAME_WORD.get(word, word) for word in words if word not in _FILLERS)
    singular = (word.removesuffix("s") for word in kept)
    return frozenset(_SAME_WORD.get(word, word).removesuffix("s") for word in singular) - {""}


def _translated(text: str) -> list[str]:
    """The words, with one word each for interbank and total, and without units or remarks."""
    words: list[str] = []
    for word in words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)):
        compound = _COMPOUND.fullmatch(word)
        words += compound.groups() if compound else [word]
    return [
        "interbank" if _INTERBANK.match(word) else "total" if word in _TOTAL else word
        for word in words
        if word not in _MORE_FILLERS
    ]


@cache
def _known(rare: bool) -> dict[_Key, tuple[str, int]]:
    known: dict[_Key, tuple[str, int]] = {}
    for role, ranks in (RARE if rare else USUAL).items():
        for rank, phrases in ranks.items():
            for phrase in phrases.split("|"):
                known.setdefault(
                    _key(" ".join(_translated(phrase)) if rare else phrase), (role, rank)
                )
                known.setdefault(joined(phrase), (role, rank))
    known.update({f"ib{side}": (side, INTERBANK) for side in SIDES})
    known.pop(frozenset(), None)
    return known


@lru_cache(maxsize=65_536)
def role_of(header: str) -> tuple[str, int]:
    """What a column holds and how surely, or no role and rank 0."""
    if len(header) > 200 or "%" in header or not re.search(r"[^\W\d]", header):
        return "", 0
    spaced, known = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header), _known(False)
    in_part = "(other" in header.lower()  # "Due from banks (other)" is not "Due from other banks"
    for key in (joined(header), _key(header), _key(spaced)):
        if key in known and not in_part:
            return known[key]
    # A remark in brackets may be a footnote or a qualifier, so a header without one comes first.
    bare = re.sub(r"[(（][^()]*[)）]|\[[^\[\]]*\]|[¹²³⁴]", " ", header)
    role, rank = role_of(bare) if bare != header else ("", 0)
    return (role, max(rank - 1, 1)) if role else _rare_role(header)


def _rare_role(header: str) -> tuple[str, int]:
    role, rank = _look_up(_translated(header), joined(header))
    if not role:
        role, rank = _look_up([w for w in _translated(header) if w not in _OF_AN_AMOUNT], "")
        role = role if role in (*SIDES, "equity") else ""
    if not role and "\n" in header:
        return _by_first_lines(header)
    if not role:
        return "", 0
    return role, rank - 2 if role in SIDES else 1 + rank // 7


def _look_up(words: list[str], whole: str) -> tuple[str, int]:
    for known in (_known(True), _known(False)):
        for key in (whole, _key(" ".join(words))):
            if key in known:
                return known[key]
    return "", 0


def _by_first_lines(header: str) -> tuple[str, int]:
    """Databases put the unit and the year on further lines of the cell."""
    first, _, last = header.rpartition("\n")
    role, rank = role_of(first.strip())
    # "Liabilities" could go on "to customers", but nothing undoes "interbank".
    if role in SIDES and grade(rank) < INTERBANK and not (is_unit(last) or readings(last.strip())):
        return "", 0
    return role, rank - 2 if role in SIDES else min(rank, LOWEST_USUAL - 1)


def grade(rank: int) -> int:
    """INTERBANK, PLAIN or WHOLE_BANK for the rank of a side. A higher rank stays as it is."""
    return rank if rank > INTERBANK else max(round(rank + 1, -1), WHOLE_BANK)


def is_code(header: str) -> bool:
    """Whether a header for a bank, a lender or a borrower announces codes and not names."""
    role, rank = role_of(header)
    if role == "bank":
        return rank <= 3 or LOWEST_USUAL <= rank <= 20
    return role in ("lender", "borrower") and bool(
        {"id", "code", "lei", "number"} & word_set(header)
    )


@cache
def _keys(phrases: str) -> set[frozenset[str]]:
    return {_key(phrase) for phrase in phrases.split("|")} - {frozenset()}


def names_items(header: str) -> bool:
    return len(header) < 40 and _key(header) in _keys(ITEMS)


def names_currencies(header: str) -> bool:
    return len(header) < 40 and _key(header) in _keys(CURRENCIES)


def names_scales(header: str) -> bool:
    return len(header) < 40 and _key(header) in _keys(SCALES)


def part_of_year(header: str) -> str | None:
    """Q for a column of quarters, M for one of months."""
    word = joined(header)
    return "Q" if word in _QUARTERS else "M" if word in _MONTHS else None
