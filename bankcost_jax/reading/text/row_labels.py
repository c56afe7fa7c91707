"""What the label of a row suggests. Only the row's figures can confirm it."""

import re
from functools import lru_cache

from bankcost_jax.reading.text.words import fold, word_set

TOTAL, SUBTOTAL, GROUP, PLURAL = "total", "subtotal", "group", "plural"
TOTAL_FIRM, PART = "total firm", "part"

TOTAL_WORDS = word_set("""
    total totals totaal totale totali totalt totais totales totaux subtotal subtotals grandtotal
    sum sums summe summa soma suma somme somma gesamt gesamtsumme insgesamt zwischensumme ensemble
    razem ogolem celkem osszesen toplam yhteensa aggregate overall all system sistema sector
    industry market todos alle итого всего σύνολο 合计 合計 总计 總計 総計 小计 小計 합계 ukupno
    skupaj spolu kokku samlet samtliga jumlah общо всього разом подытог المجموع الإجمالي รวม 計 计
    소계 총계 전체 σ subtotale subtotaal delsumma zusammen gesamtergebnis systeme secteur settore
    setor sektor bankensystem bankensektor complesso consolidado agregado""")
_WITH_TOTAL = word_set("""
    grand sub of the for banks banking institutions interbank financial whole geral general de do
    dos los del des bancos banques banken bancario amount row rows assets liabilities lending
    borrowing sous ara genel bancaire institute""")
_PLURALS = word_set("""
    banks bancos banques banche banken banki banky bankok bankalar bankaları banker bankerna pankit
    bănci banke банки банків банков τράπεζες البنوك المصارف institutions institute instituições
    instituciones istituti entidades établissements cooperatives cooperativas unions societies
    caisses cajas caixas casse sparkassen lenders branches subsidiaries sucursales succursales
    filiali associates thrifts companies организации""")
_QUALIFIERS = word_set("""
    public private state owned foreign domestic national nationalised nationalized local regional
    commercial savings saving cooperative co operative credit building investment development
    islamic universal retail mortgage rural urban large big major medium small mid sized sector
    scheduled old new deposit money finance financial payments central specialised specialized
    joint stock government controlled top largest tier group and of the its with all total other de
    des di et öffentliche staatliche ausländische inländische publiques privées étrangères públicos
    privados estatales extranjeros estrangeiros nacionales nacionais cooperativos pubbliche estere
    государственные частные иностранные""")
_REMAINDER = word_set("other others rest remaining übrige sonstige andere autres otros otras")
_REMAINDER |= word_set("outros demais altre прочие")
_WORLD = word_set("world welt monde mundo mondo wereld świat мир 世界 全球")
LEGAL_FORMS = word_set("sa ag ltd limited plc inc corp nv bv spa gmbh llc ab asa oyj pjsc jsc")
LEGAL_FORMS |= word_set("ltda sarl srl sab bhd tbk kg eg llp пао ао")
_FIRMS = LEGAL_FORMS | word_set("""
    bank banco banque banca bancorp co trust capital finance credit holding holdings partners""")
_ONE_FIRM = re.compile(
    r"\w*(?:bank|banco|banque|banca|banka|pankki|банк|sparkasse|银行|銀行|은행)|savings|union|"
    r"caisse|caja|caixa|cassa|society|mutual"
)
_GROUP_WORD = re.compile(r"gro?upp?[eo]?|groep|группа")
_COMPOUND_PLURAL = re.compile(
    r"\b(?:(?:landes|gross|kredit|genossenschafts|regional|auslands|privat|kantonal|geschafts|"
    r"hypotheken|raiffeisen|volks)banken|\w+(?:sparkassen|genossenschaften|banker|pankit|bankok))\b"
)
_GROUP = re.compile(
    "(?:国有|大型|股份制|城市|农村|外资|政策性|民营)(?:大型)?(?:商业)?银行|(?:都市|第二地方|地方|信託|外国)銀行|"
    "信用金庫|(?:시중|지방|특수|외국)은행|bank (?:persero|asing|campuran|umum)|"
    r"(?:\w{1,3}[.)] )?"
    "banca(?: (?:publica|privada|estatal|nacional|extranjera|multiple|comercial|de desarrollo))+"
)
_NUMBERED_GROUP = re.compile(
    rf"(?:{_GROUP_WORD.pattern}|tier|segmento?|[ck]ategor\w+) (?:\d+|[a-z]\d?|[ivx]+)|\w+sektor"
)
_PART = re.compile(
    r"\W*(?:(?:of which|o/w|thereof|davon|darunter|memo(?:randum)?(?: items?)?(?= ?:)|dont|di cui|"
    r"de los cuales|dos quais|w tym|в том числе|из них)\b|其中|うち)(.*)",
    re.I | re.S,
)
_HAN_TOTAL = re.compile(".(?:[合总總総小][计計]|[합소총]계)$|銀行計$")


@lru_cache(maxsize=262_144)
def label_kind(label: str) -> str | None:
    """TOTAL for `Grand total`, SUBTOTAL for `Total Bavaria`, TOTAL_FIRM for `Total Bank`.

    GROUP is for `Foreign banks`, PLURAL for `Allied Irish Banks`, PART for `of which foreign`.
    """
    if _PART.match(label):
        return PART
    folded = fold(label)
    if _GROUP.fullmatch(folded):
        return GROUP
    if folded in _WORLD:
        return SUBTOTAL
    if len(label) > 200 or label == "σ" or label.isdigit():
        return None
    words = _words(label)
    if words & TOTAL_WORDS and words <= TOTAL_WORDS | _WITH_TOTAL:
        return TOTAL
    if words & TOTAL_WORDS or _HAN_TOTAL.search(label):
        return TOTAL_FIRM if words & _FIRMS else SUBTOTAL
    plurals = words & _PLURALS | set(_COMPOUND_PLURAL.findall(folded))
    if not plurals or words & LEGAL_FORMS:
        return None
    named = {word for word in words if len(word) > 1 and not word.isdigit()}
    general = is_description(label) or named <= plurals | _QUALIFIERS
    return GROUP if general and not is_remainder(label) else PLURAL


def is_total(label: str) -> bool:
    return label_kind(label) in (TOTAL, SUBTOTAL, TOTAL_FIRM, PART)


def is_description(label: str) -> bool:
    """The words of a name have capitals, and those of a description need not."""
    return any(word.islower() and len(word) > 4 for word in label.split()[1:])


def is_written_as_part(label: str) -> bool:
    """`Of which: Hazel Bank` and `davon Ausland` are. `Davon Trust` is written as a name."""
    rest = match[1] if (match := _PART.match(label)) else ""
    if re.match(r" ?[:：,(（–-]\W*\w", rest):
        return True
    if not rest.startswith(" ") or (is_firm(rest) and len(rest.split()) < 2):
        return False
    return not label.lstrip()[0].isupper() or (rest[1:2].islower() and not is_firm(rest))


def goes_on_as_part(label: str) -> bool:
    """`Davon Ausland` may be a part or a name."""
    match = _PART.match(label)
    return match is not None and match[1].startswith(" ") and not is_firm(label)


def is_numbered_group(label: str) -> bool:
    return _NUMBERED_GROUP.fullmatch(fold(label)) is not None


def is_remainder(label: str) -> bool:
    """`Other banks` may well stand in the market for banks that are not listed."""
    return bool(_words(label) & _REMAINDER)


def is_firm(label: str) -> bool:
    """Whether a label has a word that names one firm, such as Bank or plc."""
    words = _words(label)
    if any(map(_GROUP_WORD.fullmatch, words)) or label_kind(label) == GROUP:
        return False
    return bool(words & _FIRMS) or any(map(_ONE_FIRM.fullmatch, words))


def pattern_of(name: str) -> str:
    """The same for `B7` and `B12`, and for `Bank A` and `Bank B`."""
    return re.sub(r"\d+|\b(?:[^\W\d]|[IVX]+)\b", "#", name)


def are_odd(labels: list[str], banks: list[str]) -> bool:
    """Whether no label is like the banks' names, where most of those are firms' or numbered."""
    labels, patterns = labels[:20], [pattern_of(name) for name in banks[:20]]
    if any(is_firm(label) or pattern_of(label) in patterns for label in labels):
        return False
    return all("#" in one for one in patterns) or 2 * sum(map(is_firm, banks[:20])) > len(patterns)


def _words(label: str) -> frozenset[str]:
    """`S.A.` is one word."""
    return word_set(re.sub(r"(?<=\b\w)\.(?=\w\b)", "", label) if "." in label else label)
