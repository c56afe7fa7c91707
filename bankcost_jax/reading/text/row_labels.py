"""Tell the labels of totals and of groups from names of banks."""

import re
from functools import lru_cache

from bankcost_jax.reading.text.words import fold, word_set, words_of

SURE, LIKELY, BANK_LIKE, MEMO = "sure", "likely", "bank-like", "memo"
GENERIC, PLURAL = "generic", "plural"

_TOTAL = (
    "total totals totaal totale totali totalt totais totales totaux subtotal subtotals grandtotal "
    "sum sums summe summa soma suma somme somma gesamt gesamtsumme insgesamt zwischensumme "
    "ensemble razem ogolem celkem osszesen toplam yhteensa aggregate overall all system sistema "
    "sector industry market todos alle итого всего σύνολο 合计 合計 总计 總計 総計 小计 小計 합계 "
    "ukupno skupaj spolu kokku samlet samtliga jumlah общо всього разом подытог المجموع الإجمالي "
    "รวม 計 计 소계 총계 전체 σ subtotale subtotaal delsumma zusammen gesamtergebnis systeme "
    "secteur settore setor sektor bankensystem bankensektor complesso consolidado agregado"
)
_TOTAL_WORDS = set(words_of(_TOTAL))
_WITH_TOTAL = set(
    words_of(
        "grand sub of the for banks banking institutions interbank financial whole geral general "
        "de do dos los del des bancos banques banken bancario amount row rows assets liabilities "
        "lending borrowing sous ara genel bancaire institute"
    )
)
_OF_A_FIRM = set(
    words_of(
        "bank banco banque banca bancorp sa ag ltd limited plc inc corp co nv bv spa gmbh llc "
        "trust capital finance credit holding holdings partners"
    )
)
_MEMO = re.compile(
    r"\W*(?:of which|o/w|thereof|davon|darunter|memo(?:randum)?(?: items?)? ?:|number of |"
    r"no\.? of |anzahl der |nombre d(?:e |')|n[uú]mero d[eio] |dont |di cui|de los cuales|"
    r"dos quais|w tym|в том числе|из них|其中|うち)",
    re.I,
)
_HAN_TOTAL = re.compile("(?:[合总總総小][计計]|銀行計|[합소총]계)$")
_PLURALS = word_set(
    "banks bancos banques banche banken banki banky bankok bankalar bankaları banker bankerna "
    "pankit bănci banke банки банків банков τράπεζες البنوك المصارف institutions institute "
    "instituições instituciones istituti entidades établissements cooperatives cooperativas "
    "coopératives unions societies caisses cajas caixas casse sparkassen lenders branches "
    "subsidiaries sucursales succursales filiali associates thrifts companies организации"
)
_COMPOUND_PLURAL = re.compile(
    r"(?:landes|gross|kredit|genossenschafts|regional|auslands|privat|kantonal|geschafts|"
    r"hypotheken|raiffeisen|volks)banken|\w+(?:sparkassen|genossenschaften|banker|pankit|bankok)"
)
_HAN_GROUP = re.compile(
    "(?:国有|大型|股份制|城市|农村|外资|政策性|民营)(?:大型)?(?:商业)?银行|(?:都市|第二地方|地方|信託|外国)銀行|"
    "信用金庫|(?:시중|지방|특수|외국)은행|bank (?:persero|asing|campuran|umum)"
)
_SPANISH_GROUP = re.compile(
    r"(?:\w{1,3}[.)] )?"
    "banca(?: (?:publica|privada|estatal|nacional|extranjera|multiple|comercial|de desarrollo))+"
)
_NUMBERED_GROUP = re.compile(
    r"(?:gro?upp?[eo]?|tier|segmento?|[ck]ategor\w+) (?:\d+|[a-z]\d?|[ivx]+)|\w+sektor"
)
_QUALIFIERS = word_set(
    "public private state owned foreign domestic national nationalised nationalized local regional "
    "commercial savings saving cooperative co operative credit building investment development "
    "islamic universal retail mortgage rural urban large big major medium small mid sized sector "
    "scheduled old new deposit money finance financial payments central specialised specialized "
    "joint stock government controlled top largest tier group and of the its with all total other "
    "de des di e y et öffentliche staatliche ausländische inländische publiques privées étrangères "
    "públicos privados estatales extranjeros estrangeiros nacionales nacionais cooperativos "
    "pubbliche estere государственные частные иностранные"
)
_LEGAL_FORMS = word_set(
    "sa ag ltd limited plc inc corp nv bv spa gmbh llc ab asa oyj pjsc jsc пао ао"
)
_ONE_FIRM = re.compile(
    r"\w*(?:bank|banco|banque|banca|banka|pankki|банк|sparkasse)|savings|union|caisse|caja|caixa|"
    r"cassa|society|mutual"
)
_REMAINDER = word_set(
    "other others rest remaining übrige sonstige andere autres otros otras outros demais altre "
    "прочие"
)
# Most names are ruled out by this alone.
_HINT = re.compile("|".join(sorted(_TOTAL_WORDS)))
_GROUP_HINT = re.compile("|".join(sorted({word[:4] for word in _PLURALS})) + "|genos|[^ -~]")


@lru_cache(maxsize=262_144)
def label_kind(label: str) -> str | None:
    """SURE for `Grand total`, LIKELY for `Total Bavaria`, BANK_LIKE for `Total Bank`, or None.

    MEMO is for a row such as `of which foreign`, which repeats a part of other rows.
    """
    if _MEMO.match(label):
        return MEMO
    if len(label) > 2 and _HAN_TOTAL.search(label):
        return LIKELY
    if len(label) > 200 or label == "σ" or not _HINT.search(fold(label)):
        return None
    words = _words(label)
    if not words & _TOTAL_WORDS:
        return None
    if words & _OF_A_FIRM:
        return BANK_LIKE
    return SURE if words <= _TOTAL_WORDS | _WITH_TOTAL else LIKELY


@lru_cache(maxsize=262_144)
def group_kind(label: str) -> str | None:
    """GENERIC for `Foreign banks`, PLURAL for `Allied Irish Banks`, which may be one, or None."""
    folded = fold(label)
    if len(label) > 200 or not _GROUP_HINT.search(folded):
        return None
    if _HAN_GROUP.fullmatch(folded) or _SPANISH_GROUP.fullmatch(folded):
        return GENERIC
    words = {word for word in _words(label) if len(word) > 1 and not word.isdigit()}
    plurals = {word for word in words if word in _PLURALS or _COMPOUND_PLURAL.fullmatch(word)}
    if not plurals or words & _LEGAL_FORMS:
        return None
    # The words of a name have capitals, and those of a description need not.
    described = any(word.islower() and len(word) > 4 for word in label.split()[1:])
    return GENERIC if described or words <= plurals | _QUALIFIERS else PLURAL


def hints_at_group(label: str) -> bool:
    """`Total Bavaria` or `Grupo 2`, which is a group if its figures leave no doubt."""
    return label_kind(label) == LIKELY or _NUMBERED_GROUP.fullmatch(fold(label)) is not None


def is_remainder(label: str) -> bool:
    """`Other banks` may well stand in the market for banks that are not listed."""
    return bool(_words(label) & _REMAINDER)


def is_firm(label: str) -> bool:
    """Whether a label has a word that names one firm, such as Bank or plc."""
    words = _words(label)
    if words & {"group", "gruppe", "groupe", "grupo", "gruppo", "groep", "группа"}:
        return False
    return bool(words & (_OF_A_FIRM | _LEGAL_FORMS)) or any(map(_ONE_FIRM.fullmatch, words))


def _words(label: str) -> frozenset[str]:
    return word_set(re.sub(r"(?<=\b\w)\.(?=\w\b)", "", label))
