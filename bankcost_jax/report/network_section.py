"""The report on one network's shape and cost."""

from functools import partial

from bankcost_jax.methods.registry import METHODS
from bankcost_jax.model.constraints import PRICES
from bankcost_jax.report.adjacency_plot import adjacency, in_blocks
from bankcost_jax.report.blocks import Block, Pair, Picture, Section, Table, Text, Tiles
from bankcost_jax.report.link_figures import LinkFigures
from bankcost_jax.results.display import TITLES, cell_text, number, percent
from bankcost_jax.results.result import Result

_EXPOSURES = 100
_MEANINGS = {
    "density": "Share of the possible links that exist",
    "herfindahl_out": "Concentration of links among lenders: 0 is even, 1 is one hub",
    "herfindahl_in": "The same among borrowers",
    "lending_depth": "A lender's largest loan as a share of its lending, on average",
    "borrowing_depth": "The same for borrowers",
    "symmetry": "Negative when banks with many links deal with banks that have few",
    "size_rank_correlation": "Negative when large lenders lend to small borrowers",
    "core_size": "Banks that deal with each other and stand between the rest",
    "core_error": "Departures from a core and a periphery, per link: 0 is perfect tiering",
}
_STOPS = {
    "effort": "The search used its budget, and a larger effort may find a cheaper network.",
    "time-limit": "The search reached its time limit.",
    "interrupted": "The search was interrupted.",
}


def network_section(links: LinkFigures) -> Section:
    result = links.result
    caption = "A mark is a link from the lender of its row to the borrower of its column."
    if in_blocks(result.market):
        caption += " Past the named banks, a row or a column may hold several."
    caption += " A dot marks a known link." * bool(links.known.any())
    metrics = [
        [TITLES[name], number(result.metrics[name]), text] for name, text in _MEANINGS.items()
    ]
    sample = f"This is sample {result.sample} of {len(result.samples):,}, counted from 0. "
    blocks: list[Block] = [
        Text(sample * (len(result.samples) > 1) + _cost_text(result)),
        _tiles(result),
        *_cost_parts(result),
        Pair(
            Picture("Adjacency matrix", caption, partial(adjacency, result), stacks=False),
            Table("Structure metrics", ["Metric", "Value", "Meaning"], metrics, left=(0, 2)),
        ),
        links.largest("Largest exposures", _EXPOSURES, 10),
    ]
    return Section("network", "Network", blocks)


def _tiles(result: Result) -> Tiles:
    gap = "proved optimal" if result.optimal else f"gap {percent(result.gap, 2)}"
    share = percent(len(result.core) / result.market.size)
    tiles = [
        ("Links", number(result.links), f"density {percent(result.metrics['density'], 2)}"),
        ("Core", number(len(result.core)), f"{share} of banks"),
        ("Cost", number(result.cost), ""),
        ("Lower bound", number(result.lower_bound), "" if result.gap is None else gap),
    ]
    if result.share_kept is not None:
        tiles.append(("Links kept", percent(result.share_kept, 0), "of the earlier network"))
    return Tiles(tiles)


def _cost_parts(result: Result) -> list[Table]:
    """Only if there is more to the cost than the paper's."""
    side = result.market.constraints
    priced = side is not None and PRICES in side.kinds
    parts = [
        ("Links", result.link_cost, "The paper's cost, which falls with each bank's degree", True),
        ("Pairs", result.pair_cost, "The sum of each link's own cost", priced),
        ("Rates", result.rate_cost, "The sum of each link's rate times its amount", priced),
        (
            "New links",
            result.persistence_cost,
            "The persistence, for each link that the earlier network lacks",
            bool(result.persistence_cost),
        ),
    ]
    rows = [[name, number(cost), meaning] for name, cost, meaning, shown in parts if shown]
    table = Table("The parts of the cost", ["Part", "Cost", "Meaning"], rows, left=(0, 2))
    return [table] * (len(rows) > 1)


def _cost_text(result: Result) -> str:
    start = f"The cost is taken at {cell_text(result.cell)}."
    if result.optimal:
        return f"{start} No network that meets the figures is cheaper, though others may tie."
    if result.gap is None and result.margin_error:
        return (
            f"{start} The network misses the banks' totals by {percent(result.margin_error)} of "
            "the volume, so the lower bound does not apply to it."
        )
    above = "above" if result.gap is None else f"{percent(result.gap, 2)} above"
    bound = f"It is {above} a bound that no network can beat."
    if (method := METHODS.get(result.method)) is not None and not method.uses_cells:
        return f"{start} This method does not minimise that cost, which is given for comparison."
    return f"{start} {bound} {_STOPS.get(result.stopped, '')}"
