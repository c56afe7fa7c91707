"""A stress test's figures as table cells and phrases."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict

from bankcost_jax.model.errors import some_of
from bankcost_jax.report.blocks import Bank, Span, Words
from bankcost_jax.results.ranges import Ranges
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress import Stress
from bankcost_jax.results.stress_view import Record, StressView, count_text, loss_text

_MODELS = {
    "threshold": "Threshold cascade",
    "debtrank": "DebtRank",
    "linear-debtrank": "Linear DebtRank",
    "eisenberg-noe": "Eisenberg-Noe",
}
_WHOLES = {
    "equity": "all banks' equity",
    "assets": "equity, weighted by interbank assets",
    "equal": "the average bank's equity",
}
_NAMED = 3


def view_of(stress: Stress, result: Result) -> StressView:
    return StressView(stress, {"period": result.period, **asdict(result.cell)})


def model_title(model: str) -> str:
    return _MODELS.get(model, model)


def lead_model(models: Sequence[str]) -> str:
    """DebtRank where it was run, since it ranks banks even where no other bank fails."""
    return "debtrank" if "debtrank" in models else models[0]


def whole_of(view: StressView) -> str:
    """What an impact is a share of."""
    return _WHOLES[view.stress.info["settings"]["weights"]]


def figure_texts(
    ranges: Ranges, row: Record, name: str, form: Callable[[float], str]
) -> tuple[str, ...]:
    """The mean and both ends."""
    return tuple(map(form, ranges.of(row, name)))


def widest(ranges: Ranges, rows: Iterable[Record], name: str) -> float:
    """The figure that fills a bar."""
    return max((end for row in rows for end in ranges.of(row, name) if end > 0), default=1.0)


def span(ranges: Ranges, row: Record, name: str, full: float, remark: Words = "") -> Span:
    figures = ranges.of(row, name)
    mean, low, high = figure_texts(ranges, row, name, loss_text)
    ends = "" if low == high == mean else f"{low} to {high}"
    shares = [min(figure / full, 1) if figure > 0 else 0.0 for figure in figures]
    return Span(figures[0], mean, ends, shares, ranges.probable, remark)


def brings_down(ranges: Ranges, row: Record) -> str:
    if not row["failures_max"]:
        return "no bank fails"
    mean, _, ends = ranges.text(row, "failures", count_text).partition(" ")
    ends = ends.replace(" ", "\N{NO-BREAK SPACE}")
    return f"{mean} {'bank fails' if mean == '1' else 'banks fail'} {ends}".strip()


def listed(names: Sequence[str]) -> list[str | Bank]:
    words: list[str | Bank] = []
    for place, name in enumerate(names[:_NAMED]):
        words += [" and " if place == len(names) - 1 else ", "] * bool(place) + [Bank(name)]
    return words + [f" and {len(names) - _NAMED:,} more"] * (len(names) > _NAMED)


def leaders(view: StressView, model: str) -> list[str | Bank]:
    names = [row["bank"] for row in view.leaders(model)]
    if not 0 < len(names) <= 2:
        return [view.leader_text(model)]
    return listed(names) + [" tie"] * (len(names) > 1)


def shock_words(stress: Stress, bank: str | None = None) -> list[str | Bank]:
    """Such as: A and B fail. Assumptions that are not the usual ones follow in brackets.

    `bank` chooses among the shocks of a test in which each fails in turn.
    """
    settings = stress.info["settings"]
    names = settings["bank"] if bank is None else [bank]
    words = listed(names)
    if names:
        words.append(" fail" if names[1:] else " fails")
    if settings["loss"] is not None:
        who = " and the others lose" if names else "all banks lose"
        words.append(f"{who} {100 * settings['loss']:g}% of their equity")
    unusual = [f"loss given default {100 * settings['lgd']:g}%"] * (settings["lgd"] != 1)
    unusual += [f"{settings['weights']} weights"] * (settings["weights"] != "equity")
    return words + [f" ({some_of(unusual)})"] * bool(unusual)
