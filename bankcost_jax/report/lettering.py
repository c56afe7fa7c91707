"""Users' text in figures: never markup, never too long, and never a row of empty boxes."""

import unicodedata
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager

from bankcost_jax.results.display import visible
from bankcost_jax.results.result import Result

_BUNDLED = "DejaVu Sans"
_FALLBACKS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Hiragino Sans",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
)
# Earlier releases set every script from left to right, letter by letter.
_SHAPES_TEXT = matplotlib.__version_info__[:2] >= (3, 11)


@cache
def _families() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist if font.weight == 400}
    return [_BUNDLED, *(name for name in _FALLBACKS if name in installed)]


@cache
def _glyphs() -> frozenset[int]:
    paths = (
        font_manager.findfont(font_manager.FontProperties(family=[name])) for name in _families()
    )
    return frozenset(code for path in paths for code in font_manager.get_font(path).get_charmap())


def literal() -> dict[str, Any]:
    """Text properties under which `$x^$` is four characters and not a broken formula."""
    return {"parse_math": False, "usetex": False, "fontfamily": _families()}


def unmarked(text: str) -> str:
    """Users' text for a place that also takes formulas."""
    return text.replace("$", r"\$")


def legible(text: str, otherwise: str, most: int = 22) -> str:
    """The text, cut to length, or `otherwise` if no font here can draw it."""
    shown = visible(text, most)
    backwards = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in shown)
    drawable = all(ord(letter) in _glyphs() for letter in shown)
    return shown if drawable and (_SHAPES_TEXT or not backwards) else otherwise


def which_network(result: Result) -> str:
    """Such as: 2019Q4, sample 0 of 100. Empty for the only network of a market without periods."""
    count = len(result.samples)
    sample = f"sample {result.sample} of {count:,}" * (count > 1)
    text = ", ".join(filter(None, [legible(result.period or "", "", 16), sample]))
    return text if result.period else text.capitalize()
