"""The claims of the paper's section 4.2: other markets, and nearness to the optima."""

from typing import Literal

from experiments.study.evidence import Check, Claim, Markets, abruptness, decay_effect
from experiments.study.sweeps import Sweep

_MAIN_FINDINGS: dict[str, tuple[str, Literal[">", "<"]]] = {
    "cost": ("lowers the cost", "<"),
    "links": ("adds links", ">"),
    "herfindahl_out": ("concentrates the lenders' links", ">"),
    "size_rank_correlation": ("lowers the size-rank correlation", "<"),
    "core_size": ("enlarges the core", ">"),
}


def robustness(sweeps: list[Sweep]) -> list[Claim]:
    runs = {(s.about["distribution"], s.about["banks"]): Markets(s.rows) for s in sweeps}
    sizes = sorted(banks for distribution, banks in runs if distribution == "lognormal")
    small, large = runs["lognormal", sizes[0]], runs["lognormal", sizes[-1]]
    usual = next(banks for distribution, banks in runs if distribution == "uniform")
    ends = f"{sizes[0]} banks minus {sizes[-1]}"

    def steps(one: Markets, other: Markets, pair: str, test: Literal[">", "≠"]) -> list[Check]:
        return [
            Check(
                f"largest step of {metric}, % of all steps: {pair}",
                abruptness(one.curve(metric)) - abruptness(other.curve(metric)),
                test,
            )
            for metric in ("links", "herfindahl_out")
        ]

    everywhere = [
        Claim(
            "4.2",
            f"At every size and in every distribution, decay {effect}.",
            [
                Check(
                    f"{metric} at γ_A = 0.5 minus at 1: {distribution}, {banks} banks",
                    decay_effect(markets.curve(metric)),
                    test,
                )
                for (distribution, banks), markets in runs.items()
            ],
        )
        for metric, (effect, test) in _MAIN_FINDINGS.items()
    ]
    gaps = 100 * (small.curve("gap") - large.curve("gap")).mean(axis=1)
    return [
        *everywhere,
        Claim(
            "4.2",
            "Smaller markets react to the decay more abruptly.",
            steps(small, large, ends, ">"),
        ),
        Claim(
            "4.2",
            "Larger markets perhaps leave more room for convergence: read as a wider gap.",
            [Check(f"cost above the lower bound, %: {ends}", gaps, "<")],
        ),
        Claim(
            "4.2",
            "How abrupt the reaction is also varies with the skew of the sizes.",
            steps(runs["lognormal", usual], runs["uniform", usual], "lognormal minus uniform", "≠"),
        ),
    ]


def near_optimal(markets: Markets) -> Claim:
    """A cheaper network from the other search can refute this, and only the bound can prove it."""
    checks = []
    for alpha in (1, 0.5, 0):
        excess, gap = (markets.cells(name, alpha).mean(axis=1) for name in ("excess", "gap"))
        checks += [
            Check(f"cost above the cheaper search at α = {alpha:g}, %", excess, "<", 1),
            Check(f"cost above the lower bound at α = {alpha:g}, %", 100 * gap, "<", 5),
        ]
    return Claim("4.2", "The networks found are close to the optima.", checks)
