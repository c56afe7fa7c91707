"""The public plots of a stress test. They check their arguments, and name what they show."""

import os
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bankcost_jax.model.errors import InputError, check_choice, check_whole, some_of
from bankcost_jax.report import style
from bankcost_jax.report.choosing import chosen_view
from bankcost_jax.report.lettering import legible, literal
from bankcost_jax.report.loss_tables import TITLES
from bankcost_jax.report.stress_cells import lead_first
from bankcost_jax.report.stress_history import StressHistory
from bankcost_jax.report.stress_plots import distribution_figure, ranking_figure, split_figure
from bankcost_jax.results.stress import Stress, load_stress
from bankcost_jax.results.stress_view import StressView
from bankcost_jax.store.layout import CELL_KEYS

Source = Stress | str | os.PathLike[str]
Models = str | Sequence[str] | None
_WAYS = ("round", "channel")


def loss_distribution(
    stress: Source,
    models: Models = None,
    *,
    figure: str = "total",
    period: str | None = None,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the system's loss over shocks and networks, with its mean and its tail.

    Args:
        stress: A `Stress`, its folder, or the folder of a run that has just one.
        models: One name or several, each of which gets a panel. The default is all.
        figure: `total` for the loss with the shock, or `impact` for what contagion adds.
        period: The default is the last that has figures.
        alpha, gamma_a, gamma_l: A grid's cell. The default is the nearest to (0.5, 0.7, 0.7).
        ax: The axes to draw on, for one model. By default a new figure is made.
    """
    check_choice("figure", figure, tuple(TITLES))
    view = _view(stress, period, alpha, gamma_a, gamma_l)
    return _named(distribution_figure(view, _models(view, models), figure, ax), view.keys, ax)


def loss_split(
    stress: Source,
    models: Models = None,
    *,
    by: str | None = None,
    period: str | None = None,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each model's mean loss as a bar, split `by` `round` or `channel`, or else both ways.

    By channel, the shock itself is left out. With `ax`, the default is by round. The other
    arguments are those of `loss_distribution`.
    """
    if by is not None:
        check_choice("by", by, _WAYS)
    view = _view(stress, period, alpha, gamma_a, gamma_l)
    ways = [by] if by else _WAYS[: 2 if ax is None else 1]
    return _named(split_figure(view, _models(view, models), ways, ax), view.keys, ax)


def ranking(
    stress: Source,
    model: str | None = None,
    *,
    top: int = 15,
    period: str | None = None,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the `top` banks with their ranges: the most harmful, or else the hardest hit.

    The default model is the report's. The other arguments are those of `loss_distribution`.
    """
    view = _view(stress, period, alpha, gamma_a, gamma_l)
    count = check_whole("top", top, 1, 500)
    return _named(ranking_figure(view, _models(view, model)[0], count, ax), view.keys, ax)


def impact_over_time(
    stress: Source,
    models: Models = None,
    *,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the impact of the worst failure, or of the test's own shock, period by period.

    The arguments are those of `loss_distribution`.
    """
    view = _view(stress, None, alpha, gamma_a, gamma_l)
    if "period" not in view.keys:
        raise InputError("A plot over time needs a panel, but this stress test has no periods.")
    keys = {key: value for key, value in view.keys.items() if key != "period"}
    return _named(StressHistory.of(view.stress, keys).figure(_models(view, models), ax), keys, ax)


def _view(stress: Source, period: str | None, *cell: float | None) -> StressView:
    if isinstance(stress, str | os.PathLike):
        if len(found := load_stress(stress)) != 1:
            names = some_of([one.scenario for one in found]) or "none"
            raise InputError(f"This plot needs one stress test, and {stress} has: {names}.")
        (stress,) = found
    if not isinstance(stress, Stress):
        raise InputError(f"This plot needs a Stress or its folder, not {type(stress).__name__}.")
    return chosen_view(stress, {"period": period, **dict(zip(CELL_KEYS, cell, strict=True))})


def _models(view: StressView, models: Models) -> list[str]:
    known = lead_first(view)
    names = [models] if isinstance(models, str) else list(models or known)
    for name in names:
        check_choice("model", name, known)
    return names


def _named(figure: Figure, keys: dict[str, str | float], ax: Axes | None) -> Figure:
    """With the period and the cell, which the caller may have left to the defaults."""
    parts = (f"{key} {one:g}" if key != "period" else str(one) for key, one in keys.items())
    text = legible(", ".join(parts), "", 70)
    if text:
        title = ax.set_title(text, loc="right") if ax else figure.suptitle(text, x=0.99, ha="right")
        title.set(size=style.SMALL, color=style.MUTED, **literal())
    return figure
