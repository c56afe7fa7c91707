"""The ways an amount can be written.

A file has a million amounts but few shapes, where a shape is the text with every digit turned
into 9. Each shape is worked out once.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_SAME_AS = {
    **{start + digit: str(digit) for start in (0xFF10, 0x660, 0x6F0) for digit in range(10)},
    **dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000\0\t\r\n\u200b\u200e\u200f"), " "),
    **dict.fromkeys(map(ord, "−–—‐‑－"), "-"),
    **dict.fromkeys(map(ord, "’‘´`ʼ٬"), "'"),
    **{ord(wide): plain for wide, plain in zip("．，＋（）٫", ".,+().", strict=True)},
}
_NINES = bytes.maketrans(b"012345678", b"9" * 9)

CURRENCY_CODES = (
    "usd eur gbp jpy chf cny rmb cad aud nzd sek nok dkk isk pln czk huf ron bgn rub uah try brl "
    "mxn ars clp cop pen zar ngn kes egp inr idr krw sgd hkd twd thb myr php vnd aed sar ils"
)
_CURRENCY = (
    r"(?:us|r|a|c|s|nz|hk|nt|au|ca|mx)?\$|[€£¥₹₩₽₺₪₫฿₦₱₴￥円元]|kr\.?|zł|kč|ft|s?fr\.?|rs\.?|rp|r|"
    r"lei|руб\.?|" + CURRENCY_CODES.replace(" ", "|")
)
_AFFIX = re.compile(rf"{_CURRENCY}|[-+() ]", re.I)
_CORE = re.compile(r"([.,]?9(?:[9., '_]*9)?(?:[.,](?![.,]))?)([eE][-+]?9{1,3}(?!9))?")
TO_PLAIN = {".": str.maketrans("", "", ", '_"), ",": str.maketrans(",", ".", ". '_")}
"""For each decimal mark, what turns a number into the form that Python reads."""

_LONGEST = 250
_NO_VALUE = re.compile(
    rf"(?:{_CURRENCY})? *(?:-*|\.+|…|:) *(?:{_CURRENCY})?|#?n[./ ]*[ad]\.?|n[./]+[srv]\.?|k\. ?a\.|"
    r"s/d|null|none|nil|missing|<na>|\\n|\(blank\)|not (?:available|applicable|reported)|#nv",
    re.I,
)


def _digits(mark: str, other: str) -> re.Pattern[str]:
    # Groups of two are the Indian lakh and crore.
    whole = rf"9*|9{{1,3}}(?P<gap>[{other} '_])9{{3}}(?:(?P=gap)9{{3}})*|9{{1,2}}(?:,99)+,999"
    whole = whole if other == "," else whole.rpartition("|")[0]
    return re.compile(rf"(?:{whole})(?:[{mark}]9*)?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


@dataclass(frozen=True)
class Form:
    """Where the number stands in text of one shape, and the decimal marks it can be read with."""

    start: int
    end: int
    marks: str
    negative: bool
    exponent: bool
    currency: str


def tidy(text: str) -> str:
    """Text with one kind of digit, space, minus sign and apostrophe."""
    if len(text) < _LONGEST:
        return text.translate(_SAME_AS)
    for code, plain in _SAME_AS.items():  # far faster than translate on a whole column
        text = text.replace(chr(code), plain)
    return text


def shape_of(text: str) -> str:
    return text.encode(errors="replace").translate(_NINES).decode()


@lru_cache(maxsize=4096)
def form_of(shape: str) -> Form | None:
    """How to read text of this shape, or None if it is not a number."""
    if len(shape.strip()) > _LONGEST:
        return None
    # The point in "kr.500" belongs to the currency.
    core = _CORE.search(re.sub(r"(?<=[^\W\d])\.", "_", shape))
    if core is None:
        return None
    before, after = shape[: core.start()], shape[core.end() :]
    if after.startswith("-") and core[1][-1] in ".,":  # "1.250,-" is a whole amount
        after = after.lstrip("-")
    before = before.strip().removeprefix("'")  # a spreadsheet's mark for text
    if _AFFIX.sub("", before) or _AFFIX.sub("", after):
        return None
    affixes = [_AFFIX.findall(before), _AFFIX.findall(after)]
    signs = tuple("".join(part for part in side if part in "-+()") for side in affixes)
    currencies = {part.upper() for side in affixes for part in side if part not in "-+() "}
    marks = "".join(mark for mark, digits in _DIGITS.items() if digits.fullmatch(core[1]))
    if core[2] and len(marks) == 2:  # nobody groups thousands before an exponent
        marks = "".join(mark for mark in marks if mark in core[1]) or marks
    negative = signs in (("-", ""), ("", "-"), ("(", ")"))
    if not marks or not (negative or signs in (("", ""), ("+", ""), ("", "+"))):
        return None
    currency = " ".join(sorted(currencies))
    return Form(core.start(), core.end(), marks, negative, bool(core[2]), currency)


@lru_cache(maxsize=4096)
def is_no_value(text: str) -> bool:
    text = tidy(text).strip()
    return len(text) < 30 and _NO_VALUE.fullmatch(text) is not None


def is_figure(text: str) -> bool:
    """Whether text is a number, in any style."""
    return bool(text) and form_of(shape_of(tidy(text))) is not None


def rough_values(texts: Sequence[str]) -> list[float]:
    """Sizes for a look at a table before its decimal mark is settled. Other text gives 0."""
    texts = list(map(tidy, texts))
    forms = [form_of(shape_of(text)) for text in texts]
    plain = TO_PLAIN["," if any(form and form.marks == "," for form in forms) else "."]
    values = []
    for text, form in zip(texts, forms, strict=True):
        digits = text[form.start : form.end].translate(plain) if form else "0"
        size = float(digits) if digits.count(".") < 2 else 0.0
        values.append(-size if form and form.negative else size)
    return values


def shortest(values: NDArray[np.float32]) -> NDArray[np.float64]:
    """Doubles that print as these floats do: a float32 0.1 must not become 0.10000000149."""
    if len(values) < 10_000:
        return values.astype(str).astype(np.float64)
    import pyarrow as pa  # several times faster, which is worth its import only here

    return np.array(pa.array(values).cast(pa.string()).cast(pa.float64()))
