"""One reconstructed network, with its cost, its bound and the other samples of its problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bankcost_jax.analysis.structure import Structure, structure
from bankcost_jax.bounds.counting import is_optimal
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import some_of
from bankcost_jax.model.market import Market, PriceParts
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import OK, Found
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results import convert
from bankcost_jax.results.display import cell_text, number, percent, visible
from bankcost_jax.results.notebook import card
from bankcost_jax.results.sample_tables import group_flows, group_misses, link_table, metric_range
from bankcost_jax.results.side_tables import known_links, limit_texts

if TYPE_CHECKING:
    import pandas as pd

_MEETS_MARGINS = 1e-6  # of the volume; the bound says nothing about a network that misses more


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A network and what is known of it. `market`, `network`, `found` and `noted` are internal."""

    market: Market
    found: Found
    method: str
    status: str = OK
    """`ok`, or what is wrong with the network."""
    notes: tuple[Adjustment, ...] = ()
    """Remarks of the method, such as that it found fewer samples than were asked for."""
    sample: int = 0
    _family: list["Result"] = field(default_factory=list)
    _floats: bool = False

    @classmethod
    def of(
        cls, market: Market, found: Found, method: str, status: str, notes: Sequence[Adjustment]
    ) -> "Result":
        """The first sample, which leads to the others."""
        family: list[Result] = []
        for sample in range(len(found.networks)):
            family.append(cls(market, found, method, status, tuple(notes), sample, family))
        return family[0]

    def noted(self, notes: Sequence[Adjustment]) -> "Result":
        return self.of(self.market, self.found, self.method, self.status, (*notes, *self.notes))

    def as_floats(self) -> "Result":
        """The same result, with floats for every amount: to plot, sort or compute with."""
        family: list[Result] = []
        family += [replace(one, _family=family, _floats=True) for one in self._family]
        return family[self.sample]

    @property
    def network(self) -> Network:
        return self.found.networks[self.sample]

    @property
    def cell(self) -> Cell:
        """Has `alpha`, `gamma_a` and `gamma_l`."""
        return self.found.cell

    @property
    def period(self) -> str | None:
        return self.market.period

    @property
    def banks(self) -> tuple[str, ...]:
        """All names, with `EXTERNAL` last if it was added."""
        return self.market.names

    @property
    def adjustments(self) -> tuple[Adjustment, ...]:
        """Everything that was done to the input's figures."""
        return self.market.adjustments

    @property
    def links(self) -> int:
        return self.network.links

    @property
    def cost(self) -> float:
        """The sum of `link_cost`, `persistence_cost`, `pair_cost` and `rate_cost`."""
        return self.link_cost + self._prices.total

    @cached_property
    def link_cost(self) -> float:
        """The paper's cost of all links, the known ones among them."""
        return self.network.cost(self.cell)

    @cached_property
    def _prices(self) -> PriceParts:
        return self.market.price_parts(self.network)

    @property
    def persistence_cost(self) -> float:
        """The persistence times the links that the earlier network lacks. 0 without one."""
        return self._prices.persistence

    @property
    def pair_cost(self) -> float:
        """The sum of each link's `cost` in `pairs`."""
        return self._prices.fixed

    @property
    def rate_cost(self) -> float:
        """The sum of each link's `rate` in `pairs` times its amount."""
        return self._prices.variable

    @cached_property
    def share_kept(self) -> float | None:
        """The share of the earlier network's links that this one has too. None without any.

        Links of a bank that has gone are not counted.
        """
        side = self.market.constraints
        if side is None or side.previous is None or not side.previous.links:
            return None
        return self.network.shared_links(side.previous) / side.previous.links

    @property
    def limits(self) -> dict[str, Decimal | float]:
        """For each lender that has one, the most that a link may hold, but for the known ones."""
        texts = zip(self.banks, limit_texts(self.market), strict=True)
        return {
            bank: float(text) if self._floats else Decimal(text) for bank, text in texts if text
        }

    @cached_property
    def known(self) -> "pd.DataFrame":
        """The known links: `lender`, `borrower` and a `Decimal` `amount`, 0 if forbidden.

        If some are ranges, those have `low` and `high` in place of an amount.
        """
        return convert.known_frame(known_links(self.market), self._floats)

    @property
    def groups(self) -> dict[str, str]:
        """The group of each bank that has one."""
        pairs = zip(self.banks, self.market.groups or (), strict=False)
        return {bank: group for bank, group in pairs if group}

    @cached_property
    def group_flows(self) -> "pd.DataFrame | None":
        """Who lends to whom by group, over all samples. None without groups.

        It has `lender`, `borrower`, `amount_min`, `amount_mean` and `amount_max`. Draws from a
        stated distribution also have `amount_q05`, `amount_q50` and `amount_q95`, and Monte Carlo
        errors such as `amount_mean_mcse`.
        """
        return convert.frame_of(group_flows(self.market, self.found))

    @cached_property
    def group_misses(self) -> "pd.DataFrame | None":
        """Each group total against all samples. None without group totals.

        It has `lender`, `borrower`, `given`, `mean_amount`, `mean_miss` and `largest_miss`.
        """
        return convert.frame_of(group_misses(self.market, self.found))

    @property
    def group_miss(self) -> float | None:
        """The share of the volume by which this network misses the group totals, in sum."""
        side = self.market.constraints
        return side.group_totals.missed(self.network) if side and side.group_totals else None

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no network is cheaper."""
        comparable = self.margin_error <= _MEETS_MARGINS
        return comparable and is_optimal(self.cost, self.found.lower_bound)

    @property
    def lower_bound(self) -> float:
        """No network that meets the figures costs less."""
        return self.cost if self.optimal else self.found.lower_bound

    @property
    def gap(self) -> float | None:
        """How far the cost is above the bound, as a share of the bound's size.

        None if the network misses the figures, or if negative rates bring the bound to just 0.
        """
        if self.optimal:
            return 0.0
        if self.margin_error > _MEETS_MARGINS or not self.lower_bound:
            return None
        return abs(self.cost / self.lower_bound - 1)

    @property
    def stopped(self) -> str:
        """Why the search ended: `optimal`, `effort`, `time-limit` or `interrupted`."""
        return self.found.stopped

    @cached_property
    def margin_error(self) -> float:
        """The share of the volume by which the banks' figures are missed. 0 when exact."""
        return self.market.margin_error(self.network)

    @cached_property
    def _structure(self) -> Structure:
        return structure(self.network, self.market.allow_self_lending)

    @property
    def metrics(self) -> dict[str, int | float | None]:
        return self._structure.as_dict()

    @property
    def diagnostics(self) -> dict[str, float]:
        """What the method says of its own samples, such as how well its chains agree."""
        return dict(self.found.diagnostics)

    @property
    def core(self) -> tuple[str, ...]:
        return tuple(self.banks[bank] for bank in self._structure.core)

    @cached_property
    def edges(self) -> "pd.DataFrame":
        """`lender`, `borrower` and `amount`, in the input's units.

        Amounts are exact: integers if all figures are whole, and `Decimal` otherwise. They are
        floats only if fractional figures were passed as floats, or the method is not exact.
        If there are known links, the column `known` marks them.
        """
        columns = {"amount": self._amounts()}
        if (known := self.market.is_known(self.network)).any():
            columns["known"] = known
        return convert.link_frame(self.market, self.network, columns)

    def _amounts(self) -> Any:
        unit, amounts = self.market.unit, self.network.amount
        if not self.network.exact:
            return amounts * float(unit)
        if self._floats:
            return np.array(unit.texts(amounts), dtype=np.float64)
        if not unit.decimals and self.market.total * unit.step < 2**63:
            return amounts * unit.step
        return list(map(float if self.market.from_floats else Decimal, unit.texts(amounts)))

    @property
    def samples(self) -> tuple["Result", ...]:
        """Every network of this problem, this one among them."""
        return tuple(self._family)

    @cached_property
    def link_frequencies(self) -> "pd.DataFrame":
        """Each link of any sample: `lender`, `borrower`, `frequency` and `mean_amount`.

        Draws from a stated distribution also have `amount_q05`, `amount_q50` and `amount_q95`,
        and the Monte Carlo errors `frequency_mcse` and `mean_amount_mcse`.
        """
        return convert.link_frame(self.market, *link_table(self.market, self.found))

    @cached_property
    def _ranges(self) -> dict[str, dict[str, float | None]]:
        measured = [{"cost": sample.cost, **sample.metrics} for sample in self.samples]
        return {
            name: metric_range([row[name] for row in measured], self.found.quantiles)
            for name in measured[0]
        }

    @cached_property
    def metric_ranges(self) -> "pd.DataFrame":
        """`min`, `mean` and `max` over the samples, of the cost and of each metric.

        Draws from a stated distribution also have `q05`, `q50` and `q95`, and then the Monte
        Carlo errors `mean_mcse`, `q05_mcse`, `q50_mcse` and `q95_mcse`.
        """
        return convert.metric_frame(self._ranges)

    def to_pandas(self) -> "pd.DataFrame":
        """The labelled matrix, with lenders in rows. Amounts are as exact as in `edges`."""
        return convert.to_pandas(self.market, self.network, self.edges)

    def to_scipy(self) -> Any:
        """A `csr_array` with lenders in rows, in the order of `banks`. Fractions are floats."""
        return convert.to_scipy(self.network, self.edges)

    def to_networkx(self) -> Any:
        """A `DiGraph` from lender to borrower. Links have a float `weight` and an `amount`."""
        return convert.to_networkx(self.market, self.cell, self.core, self.edges)

    def _repr_html_(self) -> str:
        gap = "proved optimal" if self.optimal else f"gap {percent(self.gap, 2)}"
        facts = {
            "Period": self.period,
            "Status": None if self.status == OK else self.status,
            "Method": self.method,
            "Cell": cell_text(self.cell),
            "Banks": number(len(self.banks)),
            "Links": number(self.links),
            "Cost": number(self.cost),
            "Link cost": number(self.link_cost) if any(self._prices) else None,
            "Pair cost": number(self.pair_cost) if self.pair_cost else None,
            "Rate cost": number(self.rate_cost) if self.rate_cost else None,
            "Group totals missed by": None if self.group_miss is None else percent(self.group_miss),
            "Links kept": None if self.share_kept is None else percent(self.share_kept),
            "Lower bound": f"{number(self.lower_bound)} ({gap})",
            "Core": some_of([visible(name, 40) for name in self.core]) or "none",
            "Samples": number(len(self.samples)) if len(self.samples) > 1 else None,
        }
        return card("Reconstructed network", facts, [*self.adjustments, *self.notes])

    def __repr__(self) -> str:
        return (
            f"Result(method={self.method!r}, banks={len(self.banks)}, links={self.links}, "
            f"cost={self.cost:.4f}, lower_bound={self.lower_bound:.4f}, stopped={self.stopped!r})"
        )
