"""Names, numbers and metrics as people read them, in a notebook or on a page."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal

from bankcost_jax.model.cell import Cell

SYMBOLS = {"alpha": "α", "gamma_a": "γ_A", "gamma_l": "γ_L"}
TITLES = {
    "cost": "Cost",
    "lower_bound": "Lower bound",
    "gap": "Gap to the bound",
    "banks": "Banks",
    "links": "Links",
    "density": "Density",
    "herfindahl_out": "Herfindahl, lenders",
    "herfindahl_in": "Herfindahl, borrowers",
    "lending_depth": "Lending depth (%)",
    "borrowing_depth": "Borrowing depth (%)",
    "symmetry": "Symmetry",
    "size_rank_correlation": "Size rank correlation",
    "core_size": "Core size",
    "core_error": "Core error",
}
CAUTION = (
    "A reconstruction is not the real network. It is built from each bank's totals and any side "
    "information, and many other networks fit the same figures. No link in it is evidence of a "
    "loan, unless it was given as known."
)
UNDEFINED = "–"

# Control characters, the marks that reorder the text after them, and what is no character at all.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str, most: int = 120) -> str:
    """Text with its control characters spelt out. If too long, it keeps its two ends."""
    shown = _UNSEEN.sub(lambda match: ascii(match[0])[1:-1], text)
    tail = most // 3
    return shown if len(shown) <= most else f"{shown[: most - tail - 1]}…{shown[-tail:]}"


def number(value: float | Decimal | None) -> str:
    """Four digits or more, and every digit of a whole number or an exact amount."""
    if value is None or math.isnan(value):
        return UNDEFINED
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, int):
        return f"{value:,}"
    if abs(value) >= 1000 or value == int(value):
        return f"{value + 0.0:,.0f}"
    return f"{value:.2f}" if abs(value) >= 10 else f"{value:#.4g}"


def percent(share: float | None, decimals: int = 1) -> str:
    if share is None or math.isnan(share):
        return UNDEFINED
    least = 10.0 ** -(decimals + 2)
    return f"<{least:.{decimals}%}" if 0 < share < least / 2 else f"{share:.{decimals}%}"


def keys_text(keys: Mapping[str, float]) -> str:
    return ", ".join(f"{SYMBOLS[key]} = {value:g}" for key, value in keys.items())


def cell_text(cell: Cell) -> str:
    return keys_text({key: getattr(cell, key) for key in SYMBOLS})
