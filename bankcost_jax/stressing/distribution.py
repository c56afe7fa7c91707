"""The system's loss over all shocks and networks, each pair of which counts alike.

The shocks are taken as given, so a Monte Carlo error here is that of the networks alone.
"""

import numpy as np

from bankcost_jax.analysis.contagion import Floats
from bankcost_jax.analysis.monte_carlo import mean_error, quantile_error
from bankcost_jax.results.stress_tables import QUANTILES, SHORTFALLS

_NOISE = 1e-12  # of the mean: a spread below this is rounding


def distribution(impact: Floats, first_round: Floats) -> dict[str, float]:
    """Of `first_round + impact`, by shock and networks × shocks. It makes one copy of them."""
    ordered = (first_round + impact).ravel()
    ordered.sort()

    def quantile(level: float) -> float:
        place = min(max(level, 0), 1) * (len(ordered) - 1)
        low, high = ordered[int(place)], ordered[int(np.ceil(place))]
        return float(low + place % 1 * (high - low))

    means = impact.mean(axis=1) + first_round.mean()
    found = {"mean": means.mean(), "mean_mcse": mean_error(means)}
    found |= {"min": ordered[0], "max": ordered[-1], **_variance(impact, first_round)}
    for name, level in QUANTILES.items():
        found[name] = quantile(level)
        # Woodruff's method: the share below a quantile is a mean over the networks.
        doubt = float(mean_error([np.mean(first_round + own <= found[name]) for own in impact]))
        if len(first_round) == 1 or np.isnan(doubt):
            found[f"{name}_mcse"] = quantile_error(means, level)
        else:
            found[f"{name}_mcse"] = (quantile(level + doubt) - quantile(level - doubt)) / 2
    for name, level in SHORTFALLS.items():
        # The mean of the worst share, in the form of Rockafellar and Uryasev, which splits a tie.
        cut = ordered[int(level * len(ordered))]
        excess = np.array([np.maximum(first_round + own - cut, 0).mean() for own in impact])
        found[name] = cut + excess.mean() / (1 - level)
        found[f"{name}_mcse"] = mean_error(excess) / (1 - level)
    return {name: float(value) for name, value in found.items()}


def _variance(impact: Floats, first_round: Floats) -> dict[str, float]:
    """The law of total variance, with the shock given and with the network given."""
    typical = impact.mean(axis=0)
    within = np.mean([np.mean((own - typical) ** 2) for own in impact])
    variance = within + np.var(first_round + typical)
    varies = len(impact) > 1 and np.sqrt(variance) > _NOISE * np.mean(first_round + typical)
    whole = variance if varies else np.nan
    return {
        "sd": np.sqrt(variance),
        "network_share": within / whole,
        "network_main_share": np.var(impact.mean(axis=1)) / whole,
    }
