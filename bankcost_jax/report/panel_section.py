"""The report on a panel over time: losses, the banks that lead, and the networks' metrics."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby

import pandas as pd

from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.outcome import OK
from bankcost_jax.report import style
from bankcost_jax.report.blocks import (
    Bank,
    Block,
    Cell,
    Heading,
    Ordered,
    Period,
    Picture,
    Section,
    Table,
    Tabs,
    Text,
    Word,
    first_of,
)
from bankcost_jax.report.metric_plots import over_time
from bankcost_jax.report.run_sections import MOST_ROWS, means_table
from bankcost_jax.report.stress_cells import shock_words, span, whole_of, widest
from bankcost_jax.report.stress_history import StressHistory
from bankcost_jax.results.display import UNDEFINED, keys_text, number, percent, visible
from bankcost_jax.results.run import Run
from bankcost_jax.results.selection import solved, varying
from bankcost_jax.results.stress_view import having, loss_text
from bankcost_jax.store.layout import CELL_KEYS

_PLACES = ("First", "Second", "Third")
_ROWS_SHOWN = 8


def panel_section(run: Run, cell: Mapping[str, float], tests: Sequence[StressHistory]) -> Section:
    """`cell` is the one to follow. It is empty if the run has no network."""
    summary = run.summary
    periods = list(summary["period"].unique())
    done = summary.loc[summary["status"] == OK, "period"].nunique()
    first, last = (visible(period, 30) for period in (periods[0], periods[-1]))
    text = f"{len(periods):,} periods, from {first} to {last}"
    text += f", of which {done:,} are solved" * (done < len(periods))
    blocks: list[Block] = [Text(f"{text}. {_dependence(run)}")]
    for history in tests:
        blocks += history_blocks(history)
    if cell:
        rows = having(summary, dict(cell))
        where = f" at {keys_text(dict(cell))}" if varying(summary, CELL_KEYS) else ""
        caption = "Lines are means over samples." * bool(varying(rows, ("sample",)))
        blocks += [Heading("The market and its networks")] * bool(tests)
        blocks.append(_largest_banks(run.margins, periods, folded=bool(tests)))
        blocks.append(Picture(f"Metrics over time{where}", caption, partial(over_time, rows)))
        blocks.append(means_table(solved(rows), ["period"], f"Every period{where}"))
    return Section("periods", "Over time", blocks)


def _dependence(run: Run) -> str:
    """What ties one period's network to the last."""
    side, persistence = run.stored.layout.side, run.info["settings"].get("persistence")
    price = f" A link that it lacks costs {persistence:g} more." if persistence else ""
    if "chain" in side:
        return (
            "Each period follows the last: it is drawn towards the network that was reconstructed "
            f"for the period before.{price} So links last partly because that was asked for."
        )
    if "previous" in side:
        return f"Each period follows the last network observed before it (--previous).{price}"
    return "Each period is reconstructed on its own."


def history_sentence(history: StressHistory) -> Text:
    """For the first screen: the least and the most that the leading model gives."""
    (model, title), (ranges, _) = next(iter(history.titles.items())), history.ranges
    table = history.headline(model).dropna(subset="impact_mean")
    stress = history.stress
    what: list[Word] = ["the worst failure", *shock_words(stress)]
    if not stress.in_turn:
        what = ["if ", *shock_words(stress), ", contagion"]
    words: list[Word] = [f"Over {len(table):,} periods, ", *what, " costs "]
    least, most = table["impact_mean"].idxmin(), table["impact_mean"].idxmax()
    low, high = (ranges.texts(table.loc[at], "impact", loss_text)[0] for at in (least, most))
    if low == high:
        return Text([*words, f"{low} in each under {title}."])
    words += [f"from {low} (", Period(least), f") to {high} (", Period(most)]
    return Text([*words, f") under {title}."])


def history_blocks(history: StressHistory) -> Iterator[Block]:
    stress = history.stress
    caption = f"What contagion costs, as a share of {whole_of(stress)}."
    if stress.in_turn:
        caption += " A dot is the failure that costs most on average, in the colour of its bank."
    caption += " A gap is a period without figures." * (len(history) < len(history.periods))
    yield Heading(stress.description)
    yield Picture("Impact over time", caption, partial(history.figure, list(history.titles)))
    yield Tabs({title: [_leaders(history, model)] for model, title in history.titles.items()})


def _leaders(history: StressHistory, model: str) -> Table:
    """The first banks of each period, the latest period on top."""
    (ranges, label), in_turn = history.ranges, history.stress.in_turn
    name = "impact" if in_turn else "vulnerability"
    banks = history.banks(model)
    top = banks[banks[f"{name}_mean"] > 0].groupby("period").head(len(_PLACES))
    records = top.to_dict("records")
    firsts = {period: list(own) for period, own in groupby(records, lambda row: row["period"])}
    full = widest(ranges, records, name)
    summary = history.summary(model).to_dict("records")
    counts_differ = history.summary(model)["networks"].nunique() > 1
    widest_impact, rows = widest(ranges, summary, "impact"), []
    for step, (period, row) in enumerate(zip(history.periods, summary, strict=True)):
        cells: list[Cell] = [
            span(ranges, one, name, full, Bank(one["bank"], period))
            for one in firsts.get(period, ())
        ]
        cells += [UNDEFINED] * (len(_PLACES) - len(cells))
        stressed = row["networks"] > 0
        if not in_turn:
            cells.insert(0, span(ranges, row, "impact", widest_impact) if stressed else UNDEFINED)
        status = "not stressed" if pd.isna(row["status"]) else visible(row["status"], 60)
        first = Ordered([Period(period), f" ({status})" * (status != OK)], step)
        rows.append(
            [first, *cells, *[Ordered(number(row["networks"]), row["networks"])] * counts_differ]
        )
    header = ["Period", *["Impact"] * (not in_turn), *_PLACES, *["Samples"] * counts_differ]
    title = "The most harmful banks" if in_turn else "The hardest hit, by the share of equity lost"
    note = first_of(min(len(rows), MOST_ROWS), len(rows), "")
    note += f"Each line is the {label}." * bool(label)
    shown = rows[::-1][:MOST_ROWS]
    return Table(title, header, shown, range(len(header)), note, shown=_ROWS_SHOWN, cards=True)


def _largest_banks(margins: pd.DataFrame, periods: list[str], folded: bool) -> Table:
    sides = margins.astype({"assets": float, "liabilities": float})
    rows: list[list[Cell]] = []
    for period, own in sides.groupby("period", sort=False):
        volume, banks = own["assets"].sum(), own[own["bank"] != EXTERNAL]
        row: list[Cell] = [Ordered(Period(period), periods.index(period))]
        row.append(Ordered(style.brief(volume), volume))
        for side in ("assets", "liabilities"):
            first = banks.loc[banks[side].idxmax()]
            row += [Bank(first["bank"], period), percent(first[side] / volume, 0)]
        rows.append(row)
    header = ["Period", "Volume", "Lends most", "Its share", "Borrows most", "Its share"]
    shown = rows[::-1][:MOST_ROWS]
    note = first_of(len(shown), len(rows), "")
    return Table("The largest banks", header, shown, (0, 2, 4), note, (), folded, _ROWS_SHOWN)
