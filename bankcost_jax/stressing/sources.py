"""What is stressed: a run, a result, a network file or an edge list, as periods of networks."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, partial
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion import Floats
from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import EdgeTable, ReadOptions, match_periods, read_edges_beside
from bankcost_jax.reading.period_match import listed_periods
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run, load_run
from bankcost_jax.store.layout import EDGES

Keys = dict[str, str | float]
Ensemble = Sequence[Network]
"""With amounts in the input's unit."""


@dataclass(frozen=True, eq=False)
class Period:
    """All that can be checked before the networks are read."""

    label: str | None
    names: Sequence[str]
    lent: Floats
    owed: Floats
    equity: Floats
    """NaN where it is missing."""
    digest: str
    """Of the networks."""
    problems: Callable[[], Iterable[tuple[Keys, Ensemble | str]]]
    """For each cell of a grid: its keys, and its networks or the reason why it has none."""

    @classmethod
    def of(
        cls, label: str | None, names: Sequence[str], networks: Ensemble, equity: Floats, keys: Keys
    ) -> "Period":
        # By name, since the order of an edge list's banks follows that of their equity.
        digest, place = hashlib.sha256(), np.argsort(np.argsort(np.array(names, dtype=object)))
        for one in networks:
            pairs = place[one.lender] * len(names) + place[one.borrower]
            digest.update(np.stack([pairs, one.amount], dtype=float)[:, pairs.argsort()].tobytes())
        lent, owed = (side.astype(np.float64) for side in networks[0].margins())
        return cls(label, names, lent, owed, equity, digest.hexdigest(), lambda: [(keys, networks)])

    def with_banks(self, more: Sequence[str]) -> "Period":
        """And these banks, which have no links."""

        def problems() -> Iterator[tuple[Keys, Ensemble | str]]:
            for keys, own in self.problems():
                size = len(self.names) + len(more)
                yield keys, own if isinstance(own, str) else [replace(n, size=size) for n in own]

        lent, owed = (np.pad(side, (0, len(more))) for side in (self.lent, self.owed))
        equity = np.pad(self.equity, (0, len(more)), constant_values=np.nan)
        return Period(self.label, [*self.names, *more], lent, owed, equity, self.digest, problems)


@dataclass(frozen=True, eq=False)
class Source:
    title: str
    """For messages."""
    periods: Sequence[Period]
    keys: Sequence[str] = ()
    cells: int = 1
    quantiles: bool = False
    """The networks are draws from a stated distribution."""
    run: Run | None = None
    links_only: bool = False
    """It knows of no bank that has no link."""
    file: str | None = None
    notes: Sequence[Adjustment] = ()

    @cached_property
    def banks(self) -> list[str]:
        """Of any period, without `EXTERNAL`."""
        names = dict.fromkeys(name for period in self.periods for name in period.names)
        return [name for name in names if name != EXTERNAL]

    @classmethod
    def at(cls, path: Path, has_banks: bool, read: ReadOptions) -> "Source":
        """A run folder, or a network file."""
        if path.is_dir() or not (has_banks or path.exists()):
            return cls.of_run(load_run(path))
        if not has_banks:
            raise InputError(
                f"{path} is a file. Give a run folder, or a network file with --banks for the "
                "banks' equity."
            )
        # --banks is read with the same options, so some may be meant for it alone.
        return cls.of_file(read_edges_beside(path, read))

    @classmethod
    def of_run(cls, run: Run) -> "Source":
        if not run.complete:
            raise InputError(
                f"The run in {run.path} was interrupted. The command that began it finishes it."
            )
        layout = run.stored.layout
        keys = [key for key in layout.keys(EDGES) if key != "sample"]
        problems, periods = run.summary.drop_duplicates(keys or ["method"]), []
        for label in run.info["periods"]:
            rows, margins = (
                table[table["period"] == label] if layout.panel else table
                for table in (problems, run.margins)
            )
            names = margins["bank"].tolist()
            lent, owed, equity = (
                _floats(names, margins[side]) for side in ("assets", "liabilities", "equity")
            )
            read = partial(_problems_of, run, label, rows, keys)
            digest = run.stored.digests[label]
            periods.append(Period(label, names, lent, owed, equity, digest, read))
        cells = len(problems) // len(periods)
        return cls("The run", periods, keys, cells, layout.quantiles, run)

    @classmethod
    def of_result(cls, result: Result) -> "Source":
        names = result.market.names
        equity = _floats(names, result.market.equity or [None] * len(names))
        period = Period.of(result.period, names, _networks_of(result), equity, {})
        return cls("The result", [period], quantiles=result.found.quantiles)

    @classmethod
    def of_network(
        cls, names: Sequence[str], network: Network, equity: Sequence[object]
    ) -> "Source":
        """`equity` is that of the first banks. The others have none."""
        figures = _floats(names, [*equity, *[None] * (len(names) - len(equity))])
        return cls("The network", [Period.of(None, names, [network], figures, {})], links_only=True)

    @classmethod
    def of_file(cls, table: EdgeTable) -> "Source":
        periods, notes = [], list(table.notes)
        for edges in table.periods:
            size, amounts = len(edges.names), np.array(edges.amount, dtype=np.float64)
            if not np.isfinite(amounts).all():
                raise InputError(f"{table.name} has an amount that is out of range.")
            network = Network.from_arrays(size, edges.lender, edges.borrower, amounts)
            keys: Keys = {} if edges.period is None else {"period": edges.period}
            periods.append(
                Period.of(edges.period, edges.names, [network], np.full(size, np.nan), keys)
            )
            notes += edges.adjustments
        return cls(table.name, periods, list(keys), links_only=True, file=table.name, notes=notes)

    def chosen(self, wanted: object) -> list[Period]:
        """The periods that `--period` names: a list, or a text with commas. None is all."""
        if wanted is None:
            return list(self.periods)
        labels = [period.label for period in self.periods]
        if labels == [None]:
            raise InputError(f"--period was given, but {self.title} has no periods.")
        places = set()
        for word in listed_periods(wanted, labels):
            if (place := match_periods([word], labels)[0]) is None:
                raise InputError(
                    f"{self.title} has no period {word!r}. It has "
                    f"{counted(len(labels), 'period')}, from {labels[0]} to {labels[-1]}."
                )
            places.add(place)
        if not places:
            raise InputError("The list of periods is empty.")
        return [self.periods[place] for place in sorted(places)]


def _problems_of(
    run: Run, period: str | None, rows: pd.DataFrame, keys: Sequence[str]
) -> Iterator[tuple[Keys, Ensemble | str]]:
    results = run.results(period=period)  # in the summary's order, and one in memory at a time
    for row in rows.to_dict("records"):
        found = row["status"] if math.isnan(row["cost"]) else _networks_of(next(results))
        yield {key: row[key] for key in keys}, found


def _networks_of(result: Result) -> Ensemble:
    unit = float(result.market.unit)
    return [replace(network, amount=network.amount * unit) for network in result.found.networks]


def _floats(names: Sequence[str], equity: Iterable[object]) -> Floats:
    figures = [math.nan if figure is None or figure is pd.NA else figure for figure in equity]
    for name, figure in zip(names, figures, strict=True):
        if isinstance(figure, bool) or not isinstance(figure, Real | Decimal) or math.isinf(figure):
            raise InputError(f"The equity of bank {name!r} is {figure!r}, not a finite number.")
    return np.array(figures, dtype=np.float64)
