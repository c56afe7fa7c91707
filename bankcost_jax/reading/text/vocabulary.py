"""What column headers call things."""

import re
import unicodedata
from functools import lru_cache

from bankcost_jax.reading.text.number_forms import CURRENCY_CODES

INTERBANK, PLAIN, WHOLE_BANK = 30, 20, 10
"""Ranks of a header for assets or liabilities: it says interbank, says neither, or says total."""

_SCALES = {
    "thousands": "th thsd thou thousand thousands k 000 000s 1000 tsd teur keur kusd milhares",
    "millions": "m mn mm mio mln mill million millions meur musd milhoes millones",
    "billions": "bn bln billion billions mrd",
}
_SCALE_OF = {word: scale for scale, words in _SCALES.items() for word in words.split()}
_SMALL_WORDS = "mil r us euro euros dollars lcu in of the and at as on de do da des du em en und et"
_FILLERS = {
    *_SCALE_OF,
    *CURRENCY_CODES.split(),
    *_SMALL_WORDS.split(),
}
_SAME_WORD = {
    **{"ib": "interbank", "tot": "total", "amt": "amount", "no": "number", "nr": "number"},
    **dict.fromkeys(("liab", "liabs", "liability"), "liabilities"),
    **dict.fromkeys(
        ("interbancario", "interbancaria", "interbancaire", "interbanken"), "interbank"
    ),
    **dict.fromkeys(("interfinanceiro", "interfinanceira", "interbancari"), "interbank"),
}

_ASSETS = "assets|lending|lent|claims|receivables|placements|ativos|activos|actifs|aktiva|attivi"
_ASSETS += "|forderungen|creances|активы|资产|資産|자산"
_DEBTS = "liabilities|borrowing|borrowed|payables|passivos|pasivos|passifs|passiva|passivi"
_DEBTS += "|verbindlichkeiten|dettes|обязательства|пассивы|负债|負債|부채"
_BANKS = "banks|other banks|credit institutions|financial institutions|mfis"
_FIRMS = "institution|credit institution|financial institution|company|entity|firm|counterparty"
_FIRMS += "|reporter|instituicao|institut|entidad|etablissement|node"
_BANK = "bank|banco|banque|banca|банк|银行|銀行|은행"
_NAME = "name|nome|nombre|nom|naam|label"
_ID = "id|code|number|identifier|key|codigo|lei"
_LENDER, _BORROWER = "lender|creditor|lending bank", "borrower|debtor|borrowing bank"


def _pairs(firsts: str, seconds: str) -> str:
    return "|".join(f"{a} {b}" for a in firsts.split("|") for b in seconds.split("|"))


def _side(plain: str, more: str, toward_banks: str, others: str) -> dict[int, str]:
    interbank = f"{_pairs('interbank', f'{plain}|{more}')}|{_pairs(toward_banks, _BANKS)}|{others}"
    return {
        INTERBANK: _pairs("|total|gross|amounts", interbank),
        PLAIN: plain,
        WHOLE_BANK: _pairs("total", plain),
    }


_RANKED = {
    "assets": _side(
        _ASSETS,
        "loans|exposures|aplicacoes|deposits placed",
        "loans to|loans advances to|net loans advances to|due from|claims|lending to|advances to|"
        "placements with|deposits with|balances with|receivables from|balances due from",
        "forderungen an kreditinstitute|creances sur les etablissements credit|同业资产",
    ),
    "liabilities": _side(
        _DEBTS,
        "deposits|funding|debt|depositos|deposits taken",
        "deposits from|deposits by|due to|owed to|liabilities to|borrowing from|loans from|"
        "payables to|balances due to",
        "verbindlichkeiten gegenuber kreditinstituten|dettes envers les etablissements credit|"
        "同业负债",
    ),
    "equity": {
        40: "equity",
        30: _pairs("total|book|shareholders|total shareholders|capital|bank", "equity")
        + "|eigenkapital|patrimonio|patrimonio liquido|patrimonio neto|capitaux propres|net worth",
        20: "capital|total capital|own funds|total own funds|fonds propres|kapital|капитал",
        10: _pairs("tier 1|cet 1|common equity tier 1", "|capital"),
    },
    "bank": {
        50: _BANK,
        40: _pairs(_BANK, _NAME),
        30: f"{_pairs(_FIRMS, f'|{_NAME}')}|{_NAME}|legal name|short name|kreditinstitut",
        20: _pairs(f"{_BANK}|{_FIRMS}", _ID),
        10: "id|code|identifier|lei|bic|swift|rssd|rssd id|idrssd|cert|cnpj|blz|ticker|codigo",
    },
    "period": {
        40: "period|periodo|periode|период|" + _pairs("period", "end|ending|ended"),
        35: _pairs("reporting|report|reference|ref|time", "period"),
        30: "date|data|datum|fecha|stichtag|data base|repdte|time|дата|日期|"
        + _pairs("reporting|report|reference|ref|balance sheet|closing|end", "date"),
        20: "quarter|qtr|month|quartal|trimestre|monat|mes|mois|year quarter|year month|yq|ym|"
        "qdate|quarter end|month end",
        10: "year|fiscal year|fy|year end|jahr|ano|annee|anno|год",
    },
    "lender": {
        30: _pairs(_LENDER, "|name|bank"),
        20: _pairs(_LENDER, _ID),
        10: _pairs("from|source|src|origin|reporter|reporting", "|bank|id|name|node|country")
        + "|credor|glaubiger|preteur|acreedor",
    },
    "borrower": {
        30: _pairs(_BORROWER, "|name|bank"),
        20: _pairs(_BORROWER, _ID),
        10: _pairs("to|target|dst|destination|counterparty", "|bank|id|name|node|country")
        + "|devedor|schuldner|emprunteur|deudor",
    },
    "amount": {
        30: "amount",
        20: _pairs("exposure|loan|claim|total|outstanding|gross", "amount")
        + "|exposure|value|weight|loan|claim|volume|balance|betrag|valor|montant|obs value",
    },
}
_QUARTERS, _MONTHS = {"quarter", "qtr", "quartal", "trimestre"}, {"month", "monat", "mes", "mois"}


def fold(text: str) -> str:
    """Text without case or accents."""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
        text = unicodedata.normalize("NFC", text)
    return text.casefold()


def words_of(text: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", fold(text))


def _key(text: str) -> frozenset[str]:
    """The words that carry meaning, in any order, number and spelling style."""
    words = words_of(re.sub(r"(?i)inter[- _]?bank", "interbank", text))
    kept = (_SAME_WORD.get(word, word) for word in words if word not in _FILLERS)
    singular = (word.removesuffix("s") for word in kept)
    return frozenset(_SAME_WORD.get(word, word).removesuffix("s") for word in singular) - {""}


def _joined(text: str) -> str:
    return "".join(words_of(text))


@lru_cache(maxsize=1)
def _known() -> dict[frozenset[str] | str, tuple[str, int]]:
    known: dict[frozenset[str] | str, tuple[str, int]] = {}
    for role, ranks in _RANKED.items():
        for rank, phrases in ranks.items():
            for phrase in phrases.split("|"):
                known.setdefault(_key(phrase), (role, rank))
                known.setdefault(_joined(phrase), (role, rank))
    known.update({f"ib{side}": (side, INTERBANK) for side in ("assets", "liabilities")})
    return known


@lru_cache(maxsize=65_536)
def role_of(header: str) -> tuple[str, int]:
    """What a column holds and how surely, or no role and rank 0."""
    if len(header) > 200 or "%" in header:
        return "", 0
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    for key in (_joined(header), _key(header), _key(spaced)):
        if key in _known():
            return _known()[key]
    # A remark in brackets may be a footnote or a qualifier, so a header without one comes first.
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[¹²³⁴]", " ", header)
    role, rank = role_of(bare) if bare != header else ("", 0)
    return role, max(rank - 1, 0)


def scale_of(header: str) -> str | None:
    """Thousands, millions or billions, if the header says so."""
    return next((_SCALE_OF[word] for word in words_of(header) if word in _SCALE_OF), None)


def currency_of(header: str) -> str | None:
    return next((word.upper() for word in words_of(header) if word in CURRENCY_CODES.split()), None)


def part_of_year(header: str) -> str | None:
    """Q for a column of quarters, M for one of months."""
    word = _joined(header)
    return "Q" if word in _QUARTERS else "M" if word in _MONTHS else None
