"""Tell from a header what its column holds."""

import re
from functools import cache, lru_cache, partial

from bankcost_jax.reading.text.composed import end_of, is_equity, side_of
from bankcost_jax.reading.text.headings import (
    CURRENCIES,
    INTERBANK,
    ITEMS,
    MENTIONS,
    RARE,
    SCALES,
    USUAL,
    WHOLE_BANK,
)
from bankcost_jax.reading.text.number_forms import CURRENCY_CODES
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.row_labels import TOTAL_WORDS
from bankcost_jax.reading.text.units import UNIT_WORDS, is_unit, spelled_out
from bankcost_jax.reading.text.words import fold, joined, word_set, words_of

SIDES = ("assets", "liabilities")
FIGURES = (*SIDES, "equity")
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
    **dict.fromkeys(("interbancario", "interbancaria", "interbancaire"), "interbank"),
    **dict.fromkeys(("interbanken", "interbancari"), "interbank"),
    **dict.fromkeys(("interfinanceiro", "interfinanceira"), "interbank"),
}
_INTERBANK = re.compile(MENTIONS["interbank"])
_LETTER = re.compile(r"[^\W\d]")
_COMPOUND = re.compile(r"(interbank|gesamt)(?:en)?(\w{5,})")
_TOTAL = word_set("totale totali totaal totais totales totaux gesamt summe suma razem toplam всего")
_TOTAL |= word_set("итого")
_NUMBERING = re.compile(
    r"^(?:(?i:tab\w*)\.? ?\d+ ?[-–.:]?|(?:\d{1,3}|[A-Za-z]|[IVX]{1,4})[.)](?:\d+\.?)*)\s+"
    r"|(?<=\D)\s*\d[)/]$"
)
_CODE_WORDS = re.compile(
    r"id|cod|code|codice|codigo|kod|no|nr|number|\w*nummer|abi|cib|nif|cif|siren|matricule|gvkey|"
    r"rssd|cert|licen[cs]e"
)
_OF_CODES = re.compile(
    r"\b(?:row|zeile|ligne|linea|linha|riga|radek|rivi|wiersz|satir|строка|codes|\w*kod\w?|"
    r"код\w*)\b|代码|代碼|编码|行次|コード|코드"
)
_QUARTERS, _MONTHS = {"quarter", "qtr", "quartal", "trimestre"}, {"month", "monat", "mes", "mois"}

_Key = frozenset[str] | str


def _key(text: str) -> frozenset[str]:
    """The words that carry meaning, in any order, number and spelling style."""
    words = words_of(re.sub(r"(?i)inter[- _]?bank", "interbank", text))
    kept = (_SAME_WORD.get(word, word) for word in words if word not in _FILLERS)
    singular = (word.removesuffix("s") for word in kept)
    return frozenset(_SAME_WORD.get(word, word).removesuffix("s") for word in singular) - {""}


def _translated(text: str, fillers: frozenset[str] = _MORE_FILLERS) -> list[str]:
    """The words, with one word each for interbank and total, and without units or remarks."""
    words: list[str] = []
    for word in words_of(spelled_out(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))):
        compound = _COMPOUND.fullmatch(word)
        words += compound.groups() if compound else [word]
    return [
        "interbank" if _INTERBANK.match(word) else "total" if word in _TOTAL else word
        for word in words
        if word not in fillers
    ]


@cache
def _known(rare: bool) -> dict[_Key, tuple[str, int]]:
    known: dict[_Key, tuple[str, int]] = {}
    for role, ranks in (RARE if rare else USUAL).items():
        for rank, phrases in ranks.items():
            for phrase in phrases.split("|"):
                words = " ".join(_translated(phrase)) if rare else phrase
                known.setdefault(_key(words), (role, rank))
                known.setdefault(joined(phrase), (role, rank))
    known.update({f"ib{side}": (side, INTERBANK) for side in SIDES})
    known.pop(frozenset(), None)
    return known


@lru_cache(maxsize=65_536)
def role_of(header: str) -> tuple[str, int]:
    """What a column holds and how surely, or no role and rank 0."""
    if len(header) > 200 or "%" in header or not _LETTER.search(header):
        return "", 0
    spaced, known = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header), _known(False)
    if _is_part_or_ratio(header):
        return "", 0
    for key in (joined(header), _key(header), _key(spaced)):
        if key in known and "(other" not in header.lower():
            return known[key]
    # A remark in brackets may be a footnote or a qualifier, so a header without one comes first.
    bare = re.sub(r"[(（][^()]*[)）]|\[[^\[\]]*\]|[¹²³⁴]", " ", header)
    role, rank = role_of(bare) if bare != header else ("", 0)
    if role:
        return role, max(rank - 1, 1)
    role, rank = _rare_role(header)
    if role:
        return role, rank - 2 if role in SIDES else 1 + rank // 7
    role, rank = _role_of_a_part(header)
    return role, grade(rank) - 2 if role in SIDES else min(rank, LOWEST_USUAL - 1)


def _is_part_or_ratio(header: str) -> bool:
    """These have the words of `Due from other banks` or `Total interbank assets`."""
    if header.count("/") == 1:
        halves = [role_of(half.strip()) for half in header.split("/")]
        if all(role in SIDES for role, _ in halves):
            return len({(role, grade(rank)) for role, rank in halves}) > 1
    return re.search(r"(?i)banks[\s_,:-]+other$", header) is not None


def _rare_role(header: str) -> tuple[str, int]:
    """The role of a rare phrase, perhaps beside a word for amount, or else of the words."""
    words = _translated(header)
    if (found := _look_up(words, joined(header)))[0]:
        return found
    if (found := _look_up([w for w in words if w not in _OF_AN_AMOUNT], ""))[0] in FIGURES:
        return found
    fillers = _FILLERS | _MORE_FILLERS | _OF_AN_AMOUNT | {"e"}
    if side := side_of(_translated(header, frozenset()), fillers):
        return side, INTERBANK
    words = _translated(header, fillers)
    whole = [word for word in words if word not in TOTAL_WORDS]
    whole = [re.sub("[合总總総][计計额額]$", "", word) for word in whole]
    if whole != words and _look_up(whole, "")[0] == "equity":
        return "equity", 10
    return ("equity", 10) if is_equity(words) and "/" not in header else (end_of(words), 20)


def _look_up(words: list[str], whole: str) -> tuple[str, int]:
    for known in (_known(True), _known(False)):
        for key in (whole, _key(" ".join(words))):
            if key in known:
                return known[key]
    return "", 0


def _role_of_a_part(header: str) -> tuple[str, int]:
    """The role without a number or a footnote's mark, of two languages, or of the first lines."""
    if (bare := _NUMBERING.sub("", header)) != header:
        return role_of(bare)
    if header.count("/") == 1:
        (role, rank), (other, _) = (role_of(half.strip()) for half in header.split("/"))
        if role == other:
            return role, rank
    # Databases put the unit and the year on further lines of the cell.
    first, _, last = header.rpartition("\n")
    role, rank = role_of(first.strip())
    # "Liabilities" could go on "to customers", but nothing undoes "interbank".
    if role in SIDES and grade(rank) < INTERBANK and not (is_unit(last) or readings(last.strip())):
        return "", 0
    return role, rank


def grade(rank: int) -> int:
    """INTERBANK, PLAIN or WHOLE_BANK for the rank of a side. A higher rank stays as it is."""
    return rank if rank > INTERBANK else max(round(rank + 1, -1), WHOLE_BANK)


def mentions(header: str, what: str, *but_not: str) -> bool:
    """Whether a header has one of the stems that `MENTIONS` has for `what`, and none of others."""
    text = fold(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", header[:200]))
    return [one for one in (what, *but_not) if re.search(MENTIONS[one], text)] == [what]


def side_mentioned(text: str) -> str:
    """The side that a header, a title or a cell speaks of, if any."""
    if (role := role_of(text)[0]) in SIDES:
        return role
    return "liabilities" if role in ("", "amount") and mentions(text, "liabilities") else ""


def plain_name(header: str) -> str:
    """A header without its case, punctuation, and a unit at its end: `Loss (EUR m)` is `loss`."""
    words = words_of(re.sub(r"\([^%()]*\)|\[[^%\[\]]*\]", "", header).replace("%", " percent"))
    while len(words) > 1 and (words[-1] in UNIT_WORDS or words[-1] in ("in", "km")):
        words.pop()
    return "".join(words)


def is_code(header: str) -> bool:
    """Whether a header for a bank, a lender or a borrower announces codes and not names."""
    role, rank = role_of(header)
    if role == "bank":
        return rank <= 3 or LOWEST_USUAL <= rank <= 20
    coded = not word_set(header).isdisjoint(("id", "code", "lei", "number"))
    return role in ("lender", "borrower") and coded


def may_be_code(header: str) -> bool:
    """Whether a header such as `Codice ABI` or `Reg. No.` has a word for a code."""
    return any(map(_CODE_WORDS.fullmatch, words_of(header[:60])))


@cache
def _keys(phrases: str) -> set[frozenset[str]]:
    return {_key(phrase) for phrase in phrases.split("|")} - {frozenset()}


def _is_among(phrases: str, header: str) -> bool:
    return len(header) < 40 and _key(header) in _keys(phrases)


names_items = partial(_is_among, ITEMS)
names_currencies = partial(_is_among, CURRENCIES)
names_scales = partial(_is_among, SCALES)


def names_codes(label: str) -> bool:
    """Whether a row's label, such as `Line code`, may announce the codes of the columns."""
    return may_be_code(label) or names_items(label) or _OF_CODES.search(fold(label)) is not None


def part_of_year(header: str) -> str | None:
    """Q for a column of quarters, M for one of months."""
    word = joined(header)
    return "Q" if word in _QUARTERS else "M" if word in _MONTHS else None
