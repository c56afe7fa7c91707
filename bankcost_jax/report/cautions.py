"""How sure a result is, and what was done to its input, in words that suit its method."""

from collections.abc import Sequence

from bankcost_jax.methods.posterior.diagnostics import HIGHEST_R_HAT
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.report.blocks import Card, Text
from bankcost_jax.report.knowledge import given
from bankcost_jax.report.link_figures import ranges_of
from bankcost_jax.results.display import percent, visible
from bankcost_jax.results.ranges import DOUBTS
from bankcost_jax.results.result import Result

NOT_REAL = "A reconstruction is not the real network"

# These say how a file was read, or move nothing that matters. Any other kind changes the market.
_OF_FORM = frozenset(
    {"columns", "sheet", "encoding", "number-style", "periods", "items", "filled"}
    | {"repeated-header", "total-row", "skipped", "rounded", "above-limit"}
)
_ON_TOP = 3
_LARGE = 0.01
_LONGEST = 320


def doubts(result: Result) -> list[str]:
    """What went wrong in this run, as against what its method never gives."""
    found = [note.message for note in result.notes if note.kind in DOUBTS]
    # An earlier release warned only at a higher value, so its folders may lack the note.
    if not found and (r_hat := result.diagnostics.get("r_hat", 0)) > HIGHEST_R_HAT:
        found.append(
            f"The chains disagree (R-hat {r_hat:.2f}, which should be {HIGHEST_R_HAT} or less), so "
            "the ranges may be wrong. Solve again into a new folder."
        )
    if result.status != OK:
        found.append(f"This result is {result.status}.")
    if result.gap is None and result.margin_error:
        found.append(
            f"It misses the banks' totals by {percent(result.margin_error)} of the volume."
        )
    return found


def certainty(result: Result, more: Sequence[Text] = ()) -> Card:
    market, ranges = result.market, ranges_of(result)
    basis = "each bank's totals alone"
    if sources := given(market):
        basis = f"{', '.join(['the totals', *sources[:-1]])} and {sources[-1]}"
    known = market.constraints is not None and market.constraints.least.links
    evidence = "Only a known link is" if known else "No link is"
    points = [Text(f"{NOT_REAL}. It rests on {basis}. {evidence} evidence of a loan.")]
    if (method := METHODS.get(result.method)) is not None and method.uses_cells:
        points.append(Text("This method seeks the cheapest networks. Real ones have more links."))
    points.append(Text(ranges.meaning))
    alarms = [*(Text(text, warning=True) for text in doubts(result)), *more]
    return Card("How sure it is", [*alarms, *points], bool(alarms) or not ranges.probable)


def _reach(adjustment: Adjustment, market: Market | None) -> float:
    """The larger of the named banks' share in the number of banks, and in either side's volume."""
    if not adjustment.banks or market is None:
        return _LARGE  # its size is unknown
    names = set(adjustment.banks)
    named = [name in names for name in market.names]
    volume = max(int(side[named].sum()) for side in (market.assets, market.liabilities))
    return max(len(names) / market.size, volume / market.total)


def changes(
    adjustments: Sequence[Adjustment], period: str | None, market: Market | None = None
) -> Card:
    """The adjustments that reach furthest in the period."""
    material = [one for one in dict.fromkeys(adjustments) if one.kind not in _OF_FORM]
    own = {one: _reach(one, market) for one in material if one.period in (None, period)}
    ranked = sorted(own, key=own.__getitem__, reverse=True)
    # One of each kind comes first, so that many negative cells cannot hide an added counterparty.
    firsts = {one.kind: one for one in reversed(ranked)}.values()
    top = sorted(ranked, key=lambda one: one not in firsts)[:_ON_TOP]
    points = [Text(visible(one.message, _LONGEST)) for one in top]
    rest = [f"{len(own) - len(top):,} more"] * (len(own) > len(top))
    rest += [f"{len(material) - len(own):,} in other periods"] * (len(material) > len(own))
    if not points:
        points.append(
            Text("Nothing that changes the market" + " in this period" * bool(rest) + ".")
        )
    if rest:
        points.append(Text(f"Further down: {' and '.join(rest)}."))
    return Card("What was done to the input", points, max(own.values(), default=0) >= _LARGE)
