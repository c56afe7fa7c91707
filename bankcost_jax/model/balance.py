"""From the user's totals to a solvable market, with a record of everything that was changed."""

from dataclasses import dataclass, replace

from bankcost_jax.model import balancing
from bankcost_jax.model.earlier import changed_banks, with_history
from bankcost_jax.model.errors import InputError, check_choice
from bankcost_jax.model.group_evidence import check_group_totals, contradictions, with_group_totals
from bankcost_jax.model.limits import MAX_BANKS, MAX_BANKS_WITH_SIDE
from bankcost_jax.model.market import Market
from bankcost_jax.model.market_draft import MarketDraft
from bankcost_jax.model.options import option
from bankcost_jax.model.pair_figures import check_pairs, missing_distances, with_pairs
from bankcost_jax.model.side import Side
from bankcost_jax.model.totals import Totals

BALANCES = ("external", "scale", "strict")
NEGATIVES = ("error", "zero")


@dataclass(frozen=True)
class Rules:
    """What to do with totals that no network can meet as they stand."""

    balance: str = option(
        "external",
        "Add a counterparty EXTERNAL, scale the larger side down, or refuse.",
        "|".join(BALANCES),
    )
    negatives: str = option("error", "What a negative amount counts as.", "|".join(NEGATIVES))
    allow_self_lending: bool = option(False, "Let a bank lend to itself.")

    def __post_init__(self) -> None:
        check_choice("balance", self.balance, BALANCES)
        check_choice("negatives", self.negatives, NEGATIVES)
        if not isinstance(self.allow_self_lending, bool):
            raise InputError(
                f"allow_self_lending must be True or False, not {self.allow_self_lending!r}."
            )


def prepare(totals: Totals, rules: Rules) -> Market:
    """Make a market of `totals`, or raise an `InputError` that says why there is none."""
    if len(totals.names) > MAX_BANKS:
        raise InputError(f"There are {len(totals.names):,} banks; the limit is {MAX_BANKS:,}.")
    if totals.side is not None or totals.limits is not None:
        check_size_with_side(totals)
    draft = MarketDraft(totals, rules.allow_self_lending, rules.negatives)
    draft.check_complete_books()
    if rules.balance == "external":
        balancing.add_external(draft)
    else:
        if rules.balance == "scale":
            balancing.scale(draft)
        balancing.fill_ranges_of_external(draft)
        balancing.check_solvable(draft)
    balancing.report_listed_external(draft)
    market = draft.market().in_largest_unit()
    return market if totals.side is None else _with_evidence(market, totals.side)


def _with_evidence(market: Market, side: Side) -> Market:
    """Add what has no say in which networks exist: prices, distances, group totals and history."""
    if side.pairs is not None:
        check_pairs(side.pairs)
        market = with_pairs(market, side.pairs)
    if side.group_totals:
        check_group_totals(market, side.group_totals)
        market = with_group_totals(market, side.group_totals)
    notes = (*missing_distances(market), *contradictions(market))
    if side.history:
        notes += changed_banks(market, side.history[-1])
        market = with_history(market, side.history, side.persistence)
    return replace(market, adjustments=market.adjustments + notes)


def check_size_with_side(totals: Totals) -> None:
    if len(totals.names) > MAX_BANKS_WITH_SIDE:
        period = "" if totals.period is None else f" in {totals.period}"
        raise InputError(
            f"There are {len(totals.names):,} banks{period}; with known links, limits, prices or "
            f"any other side information the most is {MAX_BANKS_WITH_SIDE:,}."
        )
