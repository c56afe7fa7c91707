"""What a method declares, and the one call that runs it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bankcost_jax.bounds.quick import quick_bounds
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import KINDS
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import DONE, INTERRUPTED, OK, Found, Outcome
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.runtime.context import Context


class Method(ABC):
    """Set the attributes, write `solve`, and pass an instance to `registry.register`."""

    name: str
    summary: str
    """A few words for the manual's table."""
    options: frozenset[str] = frozenset({"seed", "samples", "bound"})
    """The fields of `Settings` that it uses. Any other that is set gives a note."""
    accepts: frozenset[str] = frozenset()
    """The kinds of side information that it honours. The runner refuses any other."""
    reads_history = True
    """It may read every earlier network. Otherwise `--update` solves a period again only if the
    latest has changed."""
    exact = True
    """Amounts are whole units that meet every figure. The host checks each network."""
    default_samples = 1
    uses_cells = False
    """Its networks depend on α and γ. Otherwise cells only price them."""
    uses_jax = False
    quantiles = False
    """Its samples follow a stated distribution, so the tables give their quantiles."""
    diagnostics: tuple[str, ...] = ()
    """Further columns of the summary, which `Found.diagnostics` fills."""

    def chains(self, cells: int, settings: Settings) -> int:
        """How many chains one market needs side by side. It decides the device, if `uses_jax`."""
        return cells * settings.samples

    def check(self, market: Market, settings: Settings) -> None:  # noqa: B027
        """Raise an `InputError` if the job cannot be done. It must take next to no time.

        The market has only the kinds of side information that are in `accepts`.
        """

    @staticmethod
    def refuse_all_but(
        accepted: frozenset[str], market: Market, who: str, advice: str = "Use another method."
    ) -> None:
        given = market.constraints.kinds if market.constraints else frozenset()
        if refused := [KINDS.get(kind, kind) for kind in sorted(given - accepted)]:
            raise InputError(f"{who} cannot honour {' or '.join(refused)}. {advice}")

    @abstractmethod
    def solve(
        self, market: Market, cells: Sequence[Cell], settings: Settings, context: Context
    ) -> Outcome:
        """Networks for each cell. Several threads may call this at once, for other markets."""


@dataclass(frozen=True)
class Draws:
    """The networks of a method that knows nothing of cells."""

    networks: list[Network]
    notes: tuple[Adjustment, ...] = ()
    status: str = OK
    stopped: str = DONE
    diagnostics: Mapping[str, float] = field(default_factory=dict)


class Sampler(Method):
    """A method whose networks are the same in every cell. Write `draw` in place of `solve`."""

    @abstractmethod
    def draw(self, market: Market, settings: Settings, context: Context) -> Draws:
        """`settings.samples` networks, or fewer if `context` stops the work. One at least."""

    def solve(
        self, market: Market, cells: Sequence[Cell], settings: Settings, context: Context
    ) -> Outcome:
        draws = self.draw(market, settings, context)
        bounds, notes = quick_bounds(market, cells, context.stop), draws.notes
        interrupted = draws.stopped == INTERRUPTED
        if settings.bound == "tight":
            from bankcost_jax.bounds.tight import tight_bounds  # here, since it loads a solver

            tight = tight_bounds(market, cells, context.stop)
            bounds, notes = tight.bounds, notes + tight.notes
            interrupted |= context.stopped == INTERRUPTED
        found = [
            Found(cell, draws.networks, bound, draws.stopped, draws.diagnostics, self.quantiles)
            for cell, bound in zip(cells, bounds.tolist(), strict=True)
        ]
        return Outcome(found, notes, INTERRUPTED if interrupted else draws.status)
