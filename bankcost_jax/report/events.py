"""Which shocks the first screen shows, of all that the stress tests hold."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from bankcost_jax.results.stress_tables import BANKS
from bankcost_jax.results.stress_view import (
    Record,
    StressView,
)

ROWS = 4

_Shock = tuple[StressView, str | None]
"""A test, and the bank that fails if each does in turn."""


@dataclass(frozen=True)
class Event:
    """One shock under one set of assumptions, with its figures from every test that has them."""

    failing: tuple[str, ...]
    """The banks that are made to fail."""
    first: StressView
    figures: dict[str, tuple[StressView, Record]]
    """By model."""

    @classmethod
    def of(cls, view: StressView, failing: tuple[str, ...], views: Sequence[StressView]) -> "Event":
        figures: dict[str, tuple[StressView, Record]] = {}
        for other in (view, *views):
            in_turn, own = other.stress.in_turn, tuple(other.stress.info["settings"]["bank"])
            has_shock = len(failing) == 1 if in_turn else own == failing
            if has_shock and other.stress.assumptions == view.stress.assumptions:
                for row in other.summary:
                    model = row["model"]
                    if in_turn:
                        row = other.rows(BANKS, model).set_index("bank").loc[failing[0]].to_dict()
                    figures.setdefault(model, (other, row))
        return cls(failing, view, figures)

    @property
    def asked(self) -> bool:
        """The user chose this shock. Otherwise it is among the worst of all banks' failures."""
        return not self.first.stress.in_turn

    @property
    def is_common_loss(self) -> bool:
        return not self.failing and not self.first.stress.info["settings"]["scenarios"]

    @property
    def model(self) -> str:
        """The one that the sentence speaks of."""
        if not self.asked:
            return self.first.lead_model
        return max(self.figures, key=lambda model: self.figures[model][0].precedence(model))


def leading_events(views: Sequence[StressView]) -> list[Event]:
    """What the user asked about by name, then the worst failures, with room for a common loss."""
    named, common = list[_Shock](), list[_Shock]()
    for view in (view for view in views if not view.stress.in_turn):
        settings = view.stress.info["settings"]
        (named if settings["bank"] or settings["scenarios"] else common).append((view, None))
    worst = [[(v, bank) for bank in _worst_banks(v)] for v in views if v.stress.in_turn]
    firsts = [shock for own in worst for shock in own[:1]]
    others = [shock for own in worst for shock in own[1:]]
    chosen: dict[Hashable, Event] = {}
    for view, bank in (*named[:2], *firsts[:1], *common[:1], *named[2:], *firsts, *others, *common):
        failing = tuple(view.stress.info["settings"]["bank"] if bank is None else [bank])
        if len(chosen) < ROWS and (key := (failing, view.stress.assumptions)) not in chosen:
            chosen[key] = Event.of(view, failing, views)
    return sorted(chosen.values(), key=lambda event: event.is_common_loss)


def _worst_banks(view: StressView) -> Iterator[str]:
    """The most harmful bank of each model, and then the next ones of the leading model."""
    tables = {row["model"]: view.rows(BANKS, row["model"]) for row in view.summary}
    lead = tables[view.lead_model]["bank"].tolist()
    telling = (table for model, table in tables.items() if not view.collapse(model, model))
    tops = (table["bank"][table["impact_mean"] > 0] for table in telling)
    yield from dict.fromkeys([lead[0], *(bank for top in tops for bank in top[:1]), *lead[:ROWS]])
