"""The page of one stress test without its run: one of a network file, or written with --out."""

from bankcost_jax.report import cautions
from bankcost_jax.report.blocks import Card, Pair, Section, Text
from bankcost_jax.report.change_section import change_section, changes_among
from bankcost_jax.report.choosing import Keys, chosen_view
from bankcost_jax.report.headline import headline
from bankcost_jax.report.page import render
from bankcost_jax.report.panel_section import history_blocks, history_sentence
from bankcost_jax.report.run_sections import input_name, settings_section
from bankcost_jax.report.stress_history import StressHistory
from bankcost_jax.report.stress_sections import stress_section, troubles
from bankcost_jax.results.display import CAUTION, keys_text, visible
from bankcost_jax.results.stress import Stress


def stress_page(stress: Stress, given: Keys) -> str:
    view, network = chosen_view(stress, given), stress.info.get("network")
    period = view.keys.get("period")
    cell = {key: value for key, value in view.keys.items() if key != "period"}
    caution = Text(view.ranges.meaning, warning=not view.ranges.probable)
    points = [Text(CAUTION), Text(caution.text)]
    if network:
        caution = Text(f"The figures hold for the network in {visible(network)}, as it was given.")
        points = [caution]
    remarks, over_time = [], []
    if period is not None and len(history := StressHistory.of(stress, cell)) > 1:
        remarks = [history_sentence(history), Text("For another period in full, use --period.")]
        over_time = [Section("periods", "Over time", list(history_blocks(history)))]
    alarms = troubles(view)
    certainty = Card("How sure it is", [*alarms, *points], bool(alarms) or caution.warning)
    cards = Pair(certainty, cautions.changes(stress.adjustments, period))
    sections = (
        Section("findings", "Findings", [*headline([view], remarks), cards]),
        *over_time,
        stress_section([view], caution),
        change_section(changes_among([stress]), view.keys),
        settings_section(stress.info),
    )
    subtitle = " · ".join(filter(None, [input_name(stress.info), keys_text(cell)]))
    return render("Stress test", subtitle, list(filter(None, sections)), period)
