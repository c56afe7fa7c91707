"""What `bankcost stress` prints."""

import textwrap
from collections.abc import Sequence

from bankcost_jax.analysis.contagion.base import CREDIT
from bankcost_jax.cli.printing import show, show_table
from bankcost_jax.cli.stress_losses import show_changes, show_distribution, show_split
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.results.display import visible
from bankcost_jax.results.stress import Stress
from bankcost_jax.results.stress_tables import BANKS, FAILURES, SCENARIOS
from bankcost_jax.results.stress_view import (
    StressView,
    amount_text,
    chance_text,
    count_text,
    failure_cells,
    loss_text,
    share_text,
)

_FAILURES_SHOWN = 20
_BANKS_SHOWN = 5
_WIDEST_UNUSED = 36


def show_stress(found: Stress) -> None:
    """The last problem that has figures, which in a panel is the latest period."""
    stressed = found.summary.dropna(subset="networks")
    keys = {key: stressed[key].iloc[-1] for key in found.keys}
    view = StressView(found, keys)
    _say(found.description)
    if (problems := len(stressed) // len(view.summary)) > 1:
        place = ", ".join(f"{key} {value}" for key, value in keys.items())
        show(f"The last of {problems:,} problems ({place}):")
    if found.in_turn:
        _show_in_turn(view)
    else:
        _show_shock(view)
    if view.many_scenarios:
        show_distribution(view)
        _show_chances(view)
    elif not found.in_turn:
        _show_failures(view)
    show_split(view)
    _show_banks(view)
    show_changes(view)
    show()
    _say(_caution(view))
    if (fewest := stressed["networks"].min()) < (most := stressed["networks"].max()):
        show(f"The problems have {fewest:,.0f} to {most:,.0f} samples.")
    if found.in_turn:
        show("--bank NAME shows who fails after one bank, in which round and through which loan.")


def _caution(view: StressView) -> str:
    if view.stress.info["network"]:
        return view.stress.caution
    ranges = view.ranges
    digits = " Digits that the Monte Carlo error does not support are left off."
    return "Warning: " * (not ranges.probable) + ranges.meaning + digits * (ranges.networks > 1)


def _say(text: str) -> None:
    show(textwrap.fill(text, 100, break_on_hyphens=False, break_long_words=False))


def _show_models(view: StressView, rows: Sequence[Sequence[str]]) -> None:
    """A table with a row for each model, beside which stands what that model does not use."""
    unused = [f"does not use {row['unused']}" * bool(row["unused"]) for row in view.summary]
    fits = max(map(len, unused)) <= _WIDEST_UNUSED
    beside = ["", *(text if fits else "see below" * bool(text) for text in unused)]
    widest = max(map(len, beside))
    show_table([[*row, text.ljust(widest)] for row, text in zip(rows, beside, strict=True)], 2)
    for row in view.summary:
        if remark := row["remark"] if fits else view.remark(row["model"]):
            _say(f"{row['model']}: {remark}")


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
    _show_models(view, worst)
    for row in view.summary:
        if caution := view.collapse(row["model"], row["model"]):
            _say(caution)
    show(f"\nThe mean over all {counted(int(view.summary[0]['shocks']), 'failure')}:")
    show_table(means)


def _show_shock(view: StressView) -> None:
    ranges, first = view.ranges, view.summary[0]
    rows = [["model", "hardest hit", "impact", *["median"] * ranges.probable, "banks brought down"]]
    for row in view.summary:
        figures = [ranges.text(row, "impact", loss_text)]
        figures += [loss_text(row["impact_q50"], row["impact_q50_mcse"])] * ranges.probable
        failures = ranges.text(row, "failures", count_text)
        rows.append([row["model"], view.leader_text(row["model"]), *figures, failures])
    show()
    if view.many_scenarios:
        show(f"What contagion adds, as a mean over {first['shocks']:,.0f} scenarios:")
    _show_models(view, rows)
    banks = view.rows(BANKS, first["model"])
    if view.many_scenarios:
        show(f"Banks that the shock fails, on average: {count_text(first['shock_failures'])}.")
    elif fallen := banks["bank"][
        banks["failure_chance"] - banks["contagion_chance"] > 0.5
    ].tolist():
        _say(f"Failed by the shock itself: {some_of([visible(name, 40) for name in fallen], 20)}.")


def _show_failures(view: StressView) -> None:
    alike: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for model in (row["model"] for row in view.summary):
        failures = view.rows(FAILURES, model).to_dict("records")
        channels = any(row["channel"] != CREDIT for row in failures)
        cells = tuple(
            (visible(row["bank"], 40), *failure_cells(row), *[row["channel"]] * channels)
            for row in failures
        )
        alike.setdefault(cells, []).append(model)
    header = "bank", "in samples", "round", "through its loan to", "in samples", "of amount"
    for rows, models in alike.items():
        if not rows:
            show(f"\nNo bank is brought down under {', '.join(models)}.")
            continue
        show(f"\nWho fails under {', '.join(models)}:")
        show_table([(*header, "lost most by")[: len(rows[0])], *rows[:_FAILURES_SHOWN]])
        if len(rows) > _FAILURES_SHOWN:
            show(f"  and {len(rows) - _FAILURES_SHOWN:,} more, in {FAILURES}.")


def _show_chances(view: StressView) -> None:
    """Over many scenarios: the worst of them, and the banks that fail in most."""
    lead, ranges = view.lead_model, view.ranges
    rows = [["scenario", "shock", "with contagion", "banks that fail"]]
    for row in view.rows(SCENARIOS, lead).nlargest(3, "total_mean").to_dict("records"):
        losses = loss_text(row["first_round"]), ranges.text(row, "total", loss_text)
        fallen = f"{row['shock_failures'] + row['failures_mean']:,.0f}"
        rows.append([visible(row["shock"], 40), *losses, fallen])
    show(f"\nThe worst scenarios under {lead}:")
    show_table(rows)
    tables = {
        row["model"]: view.rows(BANKS, row["model"]).set_index("bank") for row in view.summary
    }
    chances = tables[lead]["failure_chance"]
    if banks := list(chances[chances > 0].nlargest(_BANKS_SHOWN).index):
        columns = ["failure_chance", "failure_chance_mcse"]
        rows = [
            [visible(bank, 40), *(chance_text(*own.loc[bank, columns]) for own in tables.values())]
            for bank in banks
        ]
        show("\nThe banks that fail most often, over all scenarios and networks:")
        show_table([["bank", *tables], *rows])


def _show_banks(view: StressView) -> None:
    lead, ranges, in_turn = view.lead_model, view.ranges, view.stress.in_turn
    name = "impact" if in_turn else "vulnerability"
    banks = view.rows(BANKS, lead)
    banks = banks[banks[f"{name}_mean"] > 0].head(_BANKS_SHOWN)
    if banks.empty:
        return
    header = ["bank", "rank", "impact" if in_turn else "share lost"]
    header += ["amount lost, with the shock"] * (not in_turn)
    rows = [[*header, "fails", "among 5 most harmful"]]
    for row in banks.to_dict("records"):
        low, high = (f"{row[f'rank_{end}']:,.0f}" for end in ranges.ends)
        rank = f"{row['rank']:,.0f}" + f" ({low} to {high})" * (low != high)
        cells = [visible(row["bank"], 40), rank, ranges.text(row, name, loss_text)]
        cells += [] if in_turn else [ranges.text(row, "lost", amount_text)]
        fails = chance_text(row["failure_chance"], row["failure_chance_mcse"])
        rows.append([*cells, fails, share_text(row["top_five"])])
    which = "whose failure costs" if in_turn else "that contagion costs"
    show(f"\nThe banks {which} most, under {lead}:")
    show_table(rows)
