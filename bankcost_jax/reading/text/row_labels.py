"""Tell labels that announce a total from names of banks."""

import re
from functools import lru_cache

from bankcost_jax.reading.text.vocabulary import fold, words_of

SURE, LIKELY, BANK_LIKE, MEMO = "sure", "likely", "bank-like", "memo"

_TOTAL = (
    "total totals totaal totale totali totalt totais totales totaux subtotal subtotals grandtotal "
    "sum sums summe summa soma suma somme somma gesamt gesamtsumme insgesamt zwischensumme "
    "ensemble razem ogolem celkem osszesen toplam yhteensa aggregate overall all system sistema "
    "sector industry market todos alle итого всего σύνολο 合计 合計 总计 總計 総計 小计 小計 합계 "
    "average mean"
)
_TOTAL_WORDS = set(words_of(_TOTAL))
_WITH_TOTAL = set(
    words_of(
        "grand sub of the for banks banking institutions interbank financial whole geral general "
        "de do dos los del des bancos banques banken bancario amount row rows assets liabilities "
        "lending borrowing"
    )
)
_OF_A_FIRM = set(
    words_of(
        "bank banco banque banca bancorp sa ag ltd limited plc inc corp co nv bv spa gmbh llc "
        "trust capital finance credit holding holdings partners"
    )
)
_MEMO = re.compile(
    r"\W*(?:of which|o/w|thereof|davon|darunter|memo(?:randum)?(?: items?)? ?:|number of )", re.I
)
# Most names are ruled out by this alone.
_HINT = re.compile("|".join(sorted(_TOTAL_WORDS)))


@lru_cache(maxsize=262_144)
def label_kind(label: str) -> str | None:
    """SURE for `Grand total`, LIKELY for `Total Bavaria`, BANK_LIKE for `Total Bank`, or None.

    MEMO is for a row such as `of which foreign`, which repeats a part of other rows.
    """
    if _MEMO.match(label):
        return MEMO
    if len(label) > 200 or not _HINT.search(fold(label)):
        return None
    words = set(words_of(re.sub(r"(?<=\b\w)\.(?=\w\b)", "", label)))
    if not words & _TOTAL_WORDS:
        return None
    if words & _OF_A_FIRM:
        return BANK_LIKE
    return SURE if words <= _TOTAL_WORDS | _WITH_TOTAL else LIKELY


def is_average(label: str) -> bool:
    return bool({"average", "mean"} & set(words_of(label)))
