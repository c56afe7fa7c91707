"""What `bankcost stress` prints."""

import textwrap

from bankcost_jax.cli.printing import show, show_table
from bankcost_jax.model.errors import counted
from bankcost_jax.results.display import visible
from bankcost_jax.results.stress import FAILURES, Stress
from bankcost_jax.results.stress_view import StressView, count_text, failure_cells, loss_text

_FAILURES_SHOWN = 20


def show_stress(found: Stress) -> None:
    """The last problem that has figures, which in a panel is the latest period."""
    stressed = found.summary.dropna(subset="networks")
    keys = {key: stressed[key].iloc[-1] for key in found.keys}
    view = StressView(found, keys)
    show(found.description)
    if (problems := len(stressed) // len(view.summary)) > 1:
        place = ", ".join(f"{key} {value}" for key, value in keys.items())
        show(f"The last of {problems:,} problems ({place}):")
    if found.in_turn:
        _show_in_turn(view)
    else:
        _show_one_shock(view)
        _show_failures(view)
    ranges = view.ranges
    show()
    show(textwrap.fill("Warning: " * (not ranges.probable) + ranges.meaning, 100))
    if found.in_turn:
        show("--bank NAME shows who fails after one bank, in which round and through which loan.")


def _show_in_turn(view: StressView) -> None:
    weights, ranges = view.stress.info["settings"]["weights"], view.ranges
    worst = [["model", "most harmful", "its impact", "banks it brings down"]]
    means = [["model", "impact", "banks brought down"]]
    for row in view.summary:
        model = row["model"]
        figures = [view.leader_figure(model, name) for name in ("impact", "failures")]
        worst.append([model, view.leader_text(model), *figures])
        means.append(
            [model, ranges.text(row, "impact", loss_text), ranges.text(row, "failures", count_text)]
        )
    show(f"\nThe failure that costs most. Impact is what the others lose, by {weights} weights:")
    show_table(worst, left=2)
    for row in view.summary:
        if caution := view.collapse(row["model"], row["model"]):
            show(textwrap.fill(caution, 100))
    show(f"\nThe mean over all {counted(int(view.summary[0]['shocks']), 'failure')}:")
    show_table(means)


def _show_one_shock(view: StressView) -> None:
    ranges = view.ranges
    rows = [["model", "hardest hit", "impact", *["median"] * ranges.probable, "banks brought down"]]
    for row in view.summary:
        figures = [ranges.text(row, "impact", loss_text)]
        figures += [loss_text(row["impact_q50"])] * ranges.probable
        failures = ranges.text(row, "failures", count_text)
        rows.append([row["model"], view.leader_text(row["model"]), *figures, failures])
    show()
    show_table(rows, left=2)


def _show_failures(view: StressView) -> None:
    alike: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for model in (row["model"] for row in view.summary):
        failures = view.rows(FAILURES, model).to_dict("records")
        cells = tuple((visible(row["bank"], 40), *failure_cells(row)) for row in failures)
        alike.setdefault(cells, []).append(model)
    header = "bank", "in samples", "round", "through its loan to", "in samples", "of amount"
    for rows, models in alike.items():
        if not rows:
            show(f"\nNo bank is brought down under {', '.join(models)}.")
            continue
        show(f"\nWho fails under {', '.join(models)}:")
        show_table([header, *rows[:_FAILURES_SHOWN]])
        if len(rows) > _FAILURES_SHOWN:
            show(f"  and {len(rows) - _FAILURES_SHOWN:,} more, in {FAILURES}.")
