"""Compare the stated Monte Carlo errors of the posterior with the true spread over seeds.

    python -m experiments.posterior_errors [--banks 20] [--seeds 20]

Prints the root mean square of the stated error over the standard deviation between the seeds.
For figures of single banks or links it gives the median ratio, and the 10% and 90% quantiles.
"""

import argparse
from functools import partial

import numpy as np

import bankcost_jax as bc
from bankcost_jax.analysis.ensemble import QUANTILES
from bankcost_jax.analysis.ensemble_scores import assumed_equity, failure_losses
from bankcost_jax.analysis.monte_carlo import Floats, mean_error, quantile_error
from bankcost_jax.model.network import Network
from experiments.benchmark.common import table

_LARGEST = 4  # lenders, and borrowers


def figures(networks: list[Network]) -> dict[str, Floats]:
    """Each is samples × figures."""
    lent, borrowed = networks[0].margins()
    matrices = np.zeros((len(networks), len(lent), len(lent)))
    for matrix, network in zip(matrices, networks, strict=True):
        matrix[network.lender, network.borrower] = network.amount
    lenders, borrowers = (np.argsort(-side)[:_LARGEST] for side in (lent, borrowed))
    pairs = np.transpose([(i, j) for i in lenders for j in borrowers if i != j])
    losses = failure_losses(networks, assumed_equity(networks[0]))
    return {
        "Each bank's DebtRank": losses,
        "Mean DebtRank": losses.mean(axis=1, keepdims=True),
        "Links between the largest banks": matrices[:, pairs[0], pairs[1]],
        "Number of links": (matrices > 0).sum(axis=(1, 2))[:, None].astype(float),
    }


def ratio(estimates: Floats, errors: Floats) -> str:
    """Both are seeds × figures. A figure that is the same in most seeds has no ratio."""
    varies = np.ptp(np.quantile(estimates, [0.25, 0.75], axis=0), axis=0) > 0
    if not varies.any():
        return ""
    ratios = np.sqrt((errors[:, varies] ** 2).mean(axis=0)) / estimates[:, varies].std(0, ddof=1)
    low, median, high = np.quantile(ratios, [0.1, 0.5, 0.9])
    return f"{median:.2f}" + f" ({low:.2f} to {high:.2f})" * (len(ratios) > 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--banks", type=int, default=20)
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    banks = bc.generate(arguments.banks, mean=1_000_000)
    solve = partial(bc.solve, banks["assets"], banks["liabilities"], method="posterior")
    runs = [
        figures([one.network for one in solve(seed=seed).samples])
        for seed in range(arguments.seeds)
    ]
    rows = []
    for name in runs[0]:
        samples = np.stack([run[name] for run in runs], axis=1)
        quantiles = [
            ratio(np.quantile(samples, level, axis=0), quantile_error(samples, level))
            for level in QUANTILES.values()
        ]
        rows.append([name, ratio(samples.mean(axis=0), mean_error(samples)), *quantiles])
    table("Stated error over the true spread", ["figure", "mean", *QUANTILES], rows)


if __name__ == "__main__":
    main()
