"""A stress test over the periods of a panel, in one cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bankcost_jax.report import style
from bankcost_jax.report.lettering import legible, unmarked
from bankcost_jax.report.period_axis import band_key, common_ranges, mark_periods
from bankcost_jax.report.stress_cells import lead_first, qualified
from bankcost_jax.report.stress_plots import model_axes
from bankcost_jax.results.ranges import RangeWording
from bankcost_jax.results.stress import Stress
from bankcost_jax.results.stress_view import StressView, having

_LEADER_COLOURS = (*style.SERIES[1:], "#8c564b")


@dataclass(frozen=True)
class StressHistory:
    stress: Stress
    cell: Mapping[str, float]
    periods: Sequence[str]
    """All of the panel's, also those without figures."""

    @classmethod
    def of(cls, stress: Stress, cell: Mapping[str, float]) -> "StressHistory":
        """Over the periods that the test itself has."""
        return cls(stress, cell, list(stress.summary["period"].unique()))

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return having(self.stress.summary, dict(self.cell))

    @cached_property
    def _networks(self) -> "pd.Series[float]":
        """How many each period with figures has."""
        return self._summary.groupby("period", sort=False)["networks"].max().dropna()

    def __len__(self) -> int:
        """The periods with figures."""
        return len(self._networks)

    @cached_property
    def titles(self) -> dict[str, str]:
        """By model, the leading one first. A title says which options the model does not use."""
        view = StressView(self.stress, dict(self.cell))
        return {model: qualified(view, model) for model in lead_first(view)}

    @cached_property
    def ranges(self) -> tuple[RangeWording, str]:
        """What the ranges of all periods are, and their label."""
        return common_ranges(self._networks, self.stress.info["quantiles"])

    def summary(self, model: str) -> pd.DataFrame:
        """A row for each period."""
        return having(self._summary, {"model": model}).set_index("period").reindex(self.periods)

    def banks(self, model: str) -> pd.DataFrame:
        """In order of rank within each period."""
        banks = self.stress.banks.filter(regex="^(?!rank_|total|lost|passed_on)")
        return having(banks, {**self.cell, "model": model})

    def headline(self, model: str) -> pd.DataFrame:
        """By period, the figures that a report leads with: the worst failure's or the shock's."""
        if not self.stress.in_turn:
            return self.summary(model)
        worst = self.banks(model).drop_duplicates("period").set_index("period")
        worst = worst.assign(bank=worst["bank"].where(worst["impact_mean"] > 0))
        return worst.reindex(self.periods)

    def figure(self, models: Sequence[str], ax: Axes | None = None) -> Figure:
        """A panel for each model. If each bank fails in turn, colours say which costs most."""
        figure, axes = model_axes(len(models), 2.6, ax)
        tables = [self.headline(model) for model in models]
        colours = self._colours(tables)
        for one, model, table in zip(axes, models, tables, strict=True):
            self._draw(one, model, table, colours)
        keys: list[Line2D] = []
        if self.stress.in_turn:
            keys.append(Line2D([], [], color=style.BLUE, label="The worst failure"))
            keys.append(Line2D([], [], color=style.GREY, ls="--", label="Mean of all failures"))
        banks = [
            Line2D([], [], ls="", marker="o", color=colour, label=unmarked(legible(bank, "?")))
            for bank, colour in colours.items()
        ]
        style.legend_below(figure, [*keys, *band_key(self.ranges[1]), *banks], ax=ax)
        return figure

    def _colours(self, tables: Sequence[pd.DataFrame]) -> dict[str, str]:
        """For the banks that lead most often."""
        if not self.stress.in_turn:
            return {}
        often = pd.concat(table["bank"] for table in tables).value_counts()
        return dict(zip(often.index, _LEADER_COLOURS, strict=False))

    def _draw(self, ax: Axes, model: str, table: pd.DataFrame, colours: dict[str, str]) -> None:
        steps, mean = np.arange(len(table)), table["impact_mean"]
        low, high = (table[f"impact_{end}"] for end in self.ranges[0].ends)
        ax.plot(steps, mean, color=style.BLUE, linewidth=1.3)
        # Bars, since a band would vanish at a period whose neighbours have no figures.
        ax.bar(steps, high - low, 1, low, color=style.BLUE, alpha=style.BAND, linewidth=0)
        dots = [colours.get(bank, style.BLUE) for bank in table.get("bank", steps)]
        ax.scatter(steps, mean, 22 if len(steps) < 60 else 6, dots, linewidths=0, zorder=3)
        if self.stress.in_turn:
            ax.plot(steps, self.summary(model)["impact_mean"], "--", color=style.GREY, lw=1.1)
        style.dress(ax, style.wrapped(self.titles[model]))
        mark_periods(ax, self.periods)
        ax.set_ylim(0, 1.08 * np.fmax(high, mean).fillna(0).max() or 1)
        ax.yaxis.set_major_formatter(style.percent_ticks())
