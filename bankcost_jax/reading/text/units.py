"""The scale and the currency that a header, a title or a cell states."""

import re
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from bankcost_jax.reading.text.number_forms import CURRENCY_CODES
from bankcost_jax.reading.text.words import fold, word_set, words_of

_SCALES = {
    3: "th thsd thou thousand thousands k 000 1000 tsd teur keur kusd milhares mil miles "
    "tausend millier milliers migliaia migl duizend tusen tkr tys tis ezer ribu ribuan тыс тысяч "
    "тысячи тысячах χιλ",
    5: "lakh lakhs",
    6: "m mn mm mio mln mill million millions meur musd milhao milhoes millon millones millionen "
    "milioni miljoen miljoner mkr milyon juta jutaan млн миллионов миллионы εκατ",
    7: "crore crores",
    9: "bn bln billion billions md mds mrd mld bilhao bilhoes milliard milliards milliarden "
    "miliardi miljard milyar miliar млрд δισ",
    12: "tn trn trillion trillions трлн",
}
_SCALE_OF = {word: power for power, words in _SCALES.items() for word in words_of(words)}
_HAN_SCALES = {
    "十亿|十億|십억": 9,
    "百万|百萬|백만": 6,
    "亿|億|억": 8,
    "万|萬|만원": 4,
    "千|천원": 3,
}
_ONES = word_set("unit units ones actual actuals unidades unites einheiten")
_CURRENCIES = {
    "EUR": "€ euro euros евро teur keur meur 欧元",
    "USD": "$ dollar dollars dolar dolares долл kusd musd 美元",
    "GBP": "£ pound pounds sterling",
    "JPY": "¥ yen 円",
    "CNY": "rmb yuan 人民币 元",
    "BRL": "reais",
    "INR": "₹ rupee rupees",
    "RUB": "₽ руб рублей рубли",
    "PLN": "zł",
    "CHF": "sfr",
}
_CURRENCY_OF = {
    **{code: code.upper() for code in CURRENCY_CODES.split()},
    **{fold(word): code for code, words in _CURRENCIES.items() for word in words.split()},
}
_ROUND_THEM = word_set(
    "in of de em en di d w в x s us r all are figures amounts values data angaben valores montants "
    "cifras unit units currency 원"
)
_TOKEN = re.compile(r"\d+|[^\W\d_]+|[€$£¥₹₽]")

UNIT_WORDS = frozenset({*_SCALE_OF, *_CURRENCY_OF})
"""Words that say nothing of what a column holds."""


class Unit(NamedTuple):
    """Either part is None if the text does not state it. The scale is a power of ten."""

    scale: int | None
    currency: str | None


def spelled_out(text: str) -> str:
    """A lone letter is a scale only before a currency's sign: T€ is a thousand euros."""
    return re.sub(r"\b[Tt](?=[€$])", "tsd ", text)


@lru_cache(maxsize=4096)
def unit_of(text: str) -> Unit:
    folded = fold(spelled_out(text))
    tokens = _TOKEN.findall(re.sub("[千万萬亿億百十]+", " ", re.sub(r"\br\$", " brl ", folded)))
    # A code says more than a sign, which many currencies share.
    named = sorted((t for t in tokens if t in _CURRENCY_OF), key=lambda token: len(token) == 1)
    scales = [_SCALE_OF[token] for token in tokens if token in _SCALE_OF]
    scales += [power for signs, power in _HAN_SCALES.items() if re.search(signs, folded)]
    if grouped := re.search(r"(?<![\d.,])1((?:[ .,']?000)+)(?!\d)", folded):
        scales.insert(0, grouped[1].count("0"))
    if re.search(r"\bmil(?:es de)? (?:millones|milhoes)", folded):
        scales.insert(0, 9)
    if not scales and len(tokens) == 1 and (tokens[0] in _ONES or tokens[0] == "1"):
        scales = [0]
    return Unit(scales[0] if scales else None, _CURRENCY_OF[named[0]] if named else None)


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether text is a unit and nothing else, such as `EUR`, `in thousands` or `R$ mil`."""
    if len(text) > 60 or unit_of(text) == (None, None):
        return False
    rest = re.sub(f"{'|'.join(_HAN_SCALES)}|[单單]位|단위", " ", fold(spelled_out(text)))
    known = UNIT_WORDS | _ROUND_THEM | _ONES
    return all(word in known or re.fullmatch("1?0*", word) for word in words_of(rest))


def first_clash(texts: list[str], *, peers: bool = False) -> str | None:
    """How two of the texts differ in unit, as a message. Among `peers`, `EUR` is not `EUR m`."""
    units = {unit_of(text): text for text in texts}
    if peers and any(unit.scale and unit.currency for unit in units):
        units = {Unit(u.scale or 0, u.currency) if u.currency else u: t for u, t in units.items()}
    for (one, first), (other, second) in combinations(units.items(), 2):
        currencies = {one.currency, other.currency} - {None}
        if len(currencies) > 1 or len({one.scale, other.scale} - {None}) > 1:
            how = "different units" + (": each has its own currency" if len(currencies) > 1 else "")
            return f"{first[:60]!r} and {second[:60]!r} are in {how}. Convert them to one."
    return None
