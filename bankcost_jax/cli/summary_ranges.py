"""The figures of posterior samples in the summary: no more than their number supports."""

import math
from collections.abc import Sequence

import numpy as np

from bankcost_jax.analysis.ensemble import QUANTILES
from bankcost_jax.analysis.monte_carlo import FEWEST_FOR_A_RANGE, quantile_error, supported_text
from bankcost_jax.model.errors import counted
from bankcost_jax.results.display import UNDEFINED, number
from bankcost_jax.results.stored import Record
from bankcost_jax.store.layout import RunLayout

Samples = Sequence[Record]
"""The rows of one problem."""

_COUNTS = ("links", "core_size")
_MOST_DIGITS = 4


def spread(samples: Samples, name: str) -> str:
    """The median, with the range from the 5% to the 95% quantile if there are samples enough."""
    scale, sign = (100, "%") if name == "share_kept" else (1, "")
    values = scale * np.array([row[name] for row in samples])
    if np.isnan(values).all():
        return UNDEFINED

    def text(level: float) -> str:
        value = float(np.nanquantile(values, level))
        whole_digits = math.floor(math.log10(abs(value))) + 1 if value else _MOST_DIGITS
        decimals = 0 if name in _COUNTS else 1 if sign else max(_MOST_DIGITS - whole_digits, 0)
        return supported_text(value, float(quantile_error(values, level)), decimals) + sign

    low, median, high = map(text, QUANTILES.values())
    if len(samples) < FEWEST_FOR_A_RANGE:
        return median
    return f"{median} ({low} to {high})" if low != high else median


def ranges_legend(counts: Sequence[int]) -> str:
    """What `spread` shows for problems that have so many samples."""
    enough = [count for count in counts if count >= FEWEST_FOR_A_RANGE]
    few = [count for count in counts if count < FEWEST_FOR_A_RANGE]
    needed = f"a 90% range needs {FEWEST_FOR_A_RANGE}"
    if not enough:
        return f"Each figure is the median of {_samples(few)}, with no range: {needed}."
    legend = f"Each figure is the median, with the 90% range of {_samples(enough)}."
    if few:
        legend += f" No range is shown for {counted(len(few), 'problem')} with {_samples(few)}"
        legend += f": {needed}."
    return legend


def _samples(counts: Sequence[int]) -> str:
    least, most = min(counts), counted(max(counts), "posterior sample")
    return most if least == max(counts) else f"{least:,} to {most}"


def diagnostics(row: Record, form: RunLayout) -> dict[str, str]:
    """By name. An effective number of samples is too rough for decimals."""
    values = {name: row[name] for name in form.diagnostics}
    return {name: f"{x:,.0f}" if x >= 10 else number(x) for name, x in values.items()}
