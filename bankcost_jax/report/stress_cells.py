"""A stress test's figures as table cells and phrases."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

from bankcost_jax.report.blocks import Bank, Remarked, Span, Word, Words
from bankcost_jax.results.display import visible
from bankcost_jax.results.ranges import RangeWording
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress import Stress
from bankcost_jax.results.stress_view import Record, StressView, count_text, loss_text, unusual

MOST_BANKS = 200
"""In a table."""

_WHOLES = {
    "equity": "all banks' equity",
    "assets": "equity, weighted by interbank assets",
    "equal": "the average bank's equity",
}
_NAMED = 3


def view_of(stress: Stress, result: Result) -> StressView:
    return StressView(stress, {"period": result.period, **asdict(result.cell)})


def lead_first(view: StressView) -> list[str]:
    """Its models, with the one that a report leads with in front."""
    return list(dict.fromkeys([view.lead_model, *view.stress.info["models"]]))


def unused(view: StressView, model: str) -> str:
    """Such as: does not use --lgd. It is empty if the model uses all that was given."""
    names = next((row["unused"] for row in view.summary if row["model"] == model), "")
    return names and f"does not use {names}"


def qualified(view: StressView, model: str) -> str:
    """The model's title, for a place where nothing else can stand beside its figures."""
    return f"{view.title(model)} ({text})" if (text := unused(view, model)) else view.title(model)


def model_cell(view: StressView, model: str) -> Remarked:
    return Remarked(view.title(model), unused(view, model))


def model_remarks(view: StressView) -> str:
    """The assumptions that belong with each model's figures."""
    rows = (row for row in view.summary if row["remark"])
    return " ".join(f"{view.title(row['model'])}: {row['remark']}" for row in rows)


def whole_of(stress: Stress) -> str:
    """What an impact is a share of."""
    return _WHOLES[stress.info["settings"]["weights"]]


def range_note(ranges: RangeWording) -> str:
    return f"Beside each mean is the {ranges.label}." * (ranges.networks > 1)


def error_text(row: Record) -> str:
    """Of the row's mean impact. It is empty if there is none, as in an older folder."""
    error = row["impact_mean_mcse"]
    return f"Monte Carlo error of {loss_text(error, error)}" if error > 1e-12 else ""


def widest(ranges: RangeWording, rows: Iterable[Record], name: str) -> float:
    """The figure that fills a bar."""
    return max((end for row in rows for end in ranges.of(row, name) if end > 0), default=1.0)


def span(ranges: RangeWording, row: Record, name: str, full: float, remark: Words = "") -> Span:
    texts = ranges.texts(row, name, loss_text)
    return Span.of(ranges.of(row, name), texts, full, ranges.probable, remark)


def brings_down(ranges: RangeWording, row: Record) -> str:
    if not row["failures_max"]:
        return "no bank fails"
    mean, _, ends = ranges.text(row, "failures", count_text).partition(" ")
    ends = ends.replace(" ", "\N{NO-BREAK SPACE}")
    return f"{mean} {'bank fails' if mean == '1' else 'banks fail'} {ends}".strip()


def listed(names: Sequence[str]) -> list[Word]:
    words: list[Word] = []
    for place, name in enumerate(names[:_NAMED]):
        words += [" and " if place == len(names) - 1 else ", "] * bool(place) + [Bank(name)]
    return words + [f" and {len(names) - _NAMED:,} more"] * (len(names) > _NAMED)


def leaders(view: StressView, model: str) -> list[Word]:
    names = [row["bank"] for row in view.leaders(model)]
    if not 0 < len(names) <= 2:
        return [view.leader_text(model)]
    return listed(names) + [" tie"] * (len(names) > 1)


def shock_words(stress: Stress, failing: Sequence[str] = ()) -> list[Word]:
    """The bare shock, followed in brackets by the assumptions that are not the usual ones."""
    phrases = unusual(stress)
    return bare_shock(stress, failing) + [f" ({visible(', '.join(phrases), 300)})"] * bool(phrases)


def bare_shock(stress: Stress, failing: Sequence[str] = ()) -> list[Word]:
    """Such as: A and B fail. `failing` chooses a shock if each bank fails in turn."""
    settings = stress.info["settings"]
    names = failing or settings["bank"]
    words = listed(names)
    if names:
        words.append(" fail" if names[1:] else " fails")
    if settings["loss"] is not None:
        who = " and the others lose" if names else "all banks lose"
        words.append(f"{who} {100 * settings['loss']:g}% of their equity")
    if settings["scenarios"]:
        words.append(f"{' and ' * bool(words)}banks lose as in {visible(settings['scenarios'])}")
    return words
