"""The claims of the paper's section 4.3, in its order and in our words."""

import pandas as pd

from experiments.study.evidence import Check, Claim, Markets, with_decay
from experiments.study.settings import REGIMES

_MIDDLE = [0.7, 0.75, 0.8, 0.85, 0.9]
_SWAPPED = {
    "cost": "cost",
    "links": "links",
    "herfindahl_out": "herfindahl_in",
    "herfindahl_in": "herfindahl_out",
    "size_rank_correlation": "size_rank_correlation",
    "core_size": "core_size",
}
_AXES = {"gamma_a": "γ_A", "gamma_l": "γ_L"}


def findings(markets: Markets, banks: int) -> list[Claim]:
    return [
        *_opening(markets),
        *_lenders_pay(markets, banks),
        _borrowers_pay(markets),
        *_both_pay(markets),
        *_regimes(markets),
    ]


def _opening(markets: Markets) -> list[Claim]:
    def change(metric: str) -> pd.Series:
        curve = markets.curve(metric)
        return curve[0.7] - curve[1.0]

    saving = markets.curve("repriced")[1.0] - markets.curve("cost")[0.7]
    return [
        Claim(
            "4.3",
            "With decay, it pays to have more links than the minimum-density network.",
            [
                Check("saving at γ_A = 0.7 on the network found at 1", saving, ">"),
                Check("links at γ_A = 0.7 minus at 1", change("links"), ">"),
            ],
        ),
        Claim(
            "4.3",
            "Poorly connected banks lose links, and highly connected ones gain them.",
            [
                Check("% of lenders with one link, 0.7 minus 1", change("one_link_lenders"), ">"),
                Check("highest out-degree, 0.7 minus 1", change("top_degree"), ">"),
            ],
        ),
    ]


def _lenders_pay(markets: Markets, banks: int) -> list[Claim]:
    curve = markets.curve
    lenders, borrowers = curve("herfindahl_out"), curve("herfindahl_in")
    ranks, large = curve("size_rank_correlation"), curve("extra_links_of_large")

    def softening(metric: str) -> pd.Series:
        return curve(metric)[0.5] - curve(metric)[_MIDDLE].mean(axis=1)

    def decay(frame: pd.DataFrame) -> pd.Series:
        return frame.drop(columns=1.0).mean(axis=1) - frame[1.0]

    excess = 100 * (curve("cost")[0.5] / banks - 1)
    return [
        Claim(
            "Figure 1(a)",
            "The stronger the decay, the lower the cost.",
            with_decay("cost", curve("cost"), "falls"),
        ),
        Claim(
            "Figure 1(a)",
            "At low γ_A the cost tends to the number of banks.",
            [Check("cost at γ_A = 0.5 above the number of banks, %", excess, "<", 5)],
        ),
        Claim(
            "Figure 1(b)",
            "The stronger the decay, the denser the network.",
            with_decay("links", curve("links"), "rises"),
        ),
        Claim(
            "Figure 1(c)",
            "With decay, lenders differ more in their numbers of links.",
            [Check("H* of lenders, mean over γ_A < 1 minus at 1", decay(lenders), ">")],
        ),
        Claim(
            "Figure 1(d)",
            "Borrowers' numbers of links get more uneven too, but much less so.",
            [
                Check("H* of borrowers, mean over γ_A < 1 minus at 1", decay(borrowers), ">"),
                Check("that, minus half the lenders'", decay(borrowers) - decay(lenders) / 2, "<"),
            ],
        ),
        Claim(
            "Figure 1(c)",
            "The additional links go to large lenders.",
            [
                Check("largest tenth's % of links beyond the first, at 0.7", large[0.7], ">", 50),
                Check("that, minus the same at γ_A = 1", large[0.7] - large[1.0], ">"),
            ],
        ),
        Claim(
            "Figure 1(c)",
            "Very strong decay may soften the concentration, as the second lender catches up.",
            [
                Check("H* of lenders, 0.5 minus 0.7 to 0.9", softening("herfindahl_out"), "<"),
                Check("second out-degree, 0.5 minus 0.7 to 0.9", softening("second_degree"), ">"),
            ],
        ),
        Claim(
            "Figure 1(e)",
            "Larger lenders generally deal with smaller borrowers, and the reverse.",
            [
                Check("size-rank correlation, mean over all γ_A", ranks.mean(axis=1), "<"),
                Check("size-rank correlation at γ_A = 0.7", ranks[0.7], "<"),
            ],
        ),
        Claim(
            "Figure 1(e)",
            "That pattern grows with the decay.",
            with_decay("size-rank correlation", ranks, "falls"),
        ),
        Claim(
            "Figure 1(f)",
            "The stronger the decay, the larger the core.",
            with_decay("core size", curve("core_size"), "rises"),
        ),
    ]


def _borrowers_pay(markets: Markets) -> Claim:
    checks = []
    for metric, swapped in _SWAPPED.items():
        lenders, borrowers = markets.curve(metric), markets.curve(swapped, 0, "gamma_l")
        share = 100 * (borrowers - lenders).mean(axis=1) / lenders.mean().abs().max()
        what = f"{swapped} at α = 0 minus {metric} at α = 1, % of the latter's peak"
        checks.append(Check(what, share, "within ±", 10))
    return Claim("4.3", "When borrowers pay, the same effects appear with sides swapped.", checks)


def _both_pay(markets: Markets) -> list[Claim]:
    def both_axes(name: str, metric: str, rises: bool) -> list[Check]:
        way = "rises" if rises else "falls"
        curves = {label: markets.curve(metric, 0.5, axis) for axis, label in _AXES.items()}
        return [c for label, curve in curves.items() for c in with_decay(name, curve, way, label)]

    def mirrored(one: str, other: str) -> Check:
        first, second = (markets.cells(metric, 0.5).mean() for metric in (one, other))
        turned = second.swaplevel().rename_axis(first.index.names)
        return Check(f"correlation of {one} with {other} transposed", first.corr(turned), ">", 0.9)

    strongest = markets.at("symmetry", (0.5, 0.5, 0.5))
    lending = markets.curve("lending_depth", 0.5, "gamma_l")
    borrowing = markets.curve("borrowing_depth", 0.5, "gamma_a")
    return [
        Claim(
            "Figure 2(a)",
            "When both sides pay, the cost rises with each γ.",
            both_axes("cost", "cost", rises=False),
        ),
        Claim(
            "Figure 2(b)",
            "The density falls as each γ rises.",
            both_axes("links", "links", rises=True),
        ),
        Claim(
            "Figure 2(g)",
            "The core shrinks as each γ rises.",
            both_axes("core size", "core_size", rises=True),
        ),
        Claim(
            "Figure 2(h)",
            "The smaller each γ, the more negative the Pearson symmetry.",
            [
                Check("symmetry at γ_A = γ_L = 0.5", strongest, "<"),
                *both_axes("symmetry", "symmetry", rises=False),
            ],
        ),
        Claim(
            "Figure 2(c–f)",
            "The lenders' and the borrowers' panels are almost mirror images.",
            [
                mirrored("lending_depth", "borrowing_depth"),
                mirrored("herfindahl_out", "herfindahl_in"),
            ],
        ),
        Claim(
            "Figure 2(c, e)",
            "Lending depth peaks, with concentrated lenders, at low γ_L and γ_A of 0.5 to 0.9.",
            _peak(markets, "lending_depth", "herfindahl_out", (0.5, 0.9), (0.5, 0.6)),
        ),
        Claim(
            "Figure 2(e)",
            "The larger γ_L, the smaller the lending depth.",
            with_decay("lending depth", lending, "rises", "γ_L"),
        ),
        # The paper says "γ_A smaller than 0.5", which is outside its grid.
        Claim(
            "Figure 2(d, f)",
            "Borrowing depth and concentration peak at low γ_A and γ_L of 0.6 to 0.9.",
            _peak(markets, "borrowing_depth", "herfindahl_in", (0.5, 0.6), (0.6, 0.9)),
        ),
        Claim(
            "Figure 2(f)",
            "The larger γ_A, the harder for borrowers: read as a smaller borrowing depth.",
            with_decay("borrowing depth", borrowing, "rises"),
        ),
    ]


def _peak(
    markets: Markets,
    depth: str,
    concentration: str,
    gamma_a: tuple[float, float],
    gamma_l: tuple[float, float],
) -> list[Check]:
    region = "γ_A {:g} to {:g} and γ_L {:g} to {:g}".format(*gamma_a, *gamma_l)
    checks = []
    for metric in (depth, concentration):
        cells = markets.cells(metric, 0.5)
        axes = cells.columns.to_frame()
        inside = axes["gamma_a"].between(*gamma_a) & axes["gamma_l"].between(*gamma_l)
        there, elsewhere = cells.loc[:, inside], cells.loc[:, ~inside]
        lead = there.mean(axis=1) - elsewhere.mean(axis=1)
        checks.append(Check(f"{metric} at {region}, minus elsewhere", lead, ">"))
        if metric == depth:
            peak = there.mean().max() - elsewhere.mean().max()
            checks.append(Check("its highest mean there, minus the highest elsewhere", peak, ">"))
    return checks


def _regimes(markets: Markets) -> list[Claim]:
    *others, (_, both) = REGIMES.items()
    error = markets.at("core_error", both)
    large, small = (markets.at(f"{size}_bank_links", both) for size in ("large", "small"))
    to_large = markets.at("small_to_large", both)
    return [
        Claim(
            "Figure 3",
            "A core and a periphery emerge most clearly when both sides pay.",
            [
                Check(
                    f"core errors per link, both pay minus {name.lower()}",
                    error - markets.at("core_error", cell),
                    "<",
                )
                for name, cell in others
            ],
        ),
        Claim(
            "Figure 3",
            "There, large banks have many links, and small ones few, mostly to large banks.",
            [
                Check("links of a bank in the largest tenth", large, ">", 10),
                Check("links of a bank in the smaller half (at least 2)", small, "<", 3),
                Check("% of those that go to the largest tenth", to_large, ">", 50),
            ],
        ),
    ]
