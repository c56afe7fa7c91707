"""Put a file's periods in order of time."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.limits import MAX_PERIODS
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.limits import check_size
from bankcost_jax.reading.options import DATE_ORDERS
from bankcost_jax.reading.text.period_forms import Time, numbering, readings


@dataclass(frozen=True)
class Period:
    """`label` is as the file first spells it, and `time` is the same for every spelling."""

    label: str | None
    time: str | None
    spellings: tuple[str | None, ...]


NO_PERIOD = Period(None, None, (None,))


def order_periods(
    sheet: Sheet, first_lines: Mapping[str, int], date_order: str | None
) -> tuple[list[Period], list[Adjustment]]:
    """Sort the labels, given with the line on which each first appears."""
    check_size(sheet.place, len(first_lines), MAX_PERIODS, "periods")
    labels = list(first_lines)
    if all(re.fullmatch("[3-6][0-9]{4}", label) for label in labels):
        return _day_counts(sorted(labels))
    unknown = [label for label in labels if not readings(label)]
    counts = all(re.fullmatch(r"\d{1,5}", label) for label in labels)
    if 2 * len(unknown) > len(labels) or (unknown and counts):
        return _without_dates(labels)
    if unknown:
        known = next(label for label in labels if readings(label))
        raise sheet.error(
            first_lines[unknown[0]],
            f"{quoted(unknown[0])} is not a period, as {quoted(known)} is. Correct it, or name "
            "another column with --period-column.",
        )
    spellings: dict[Time, list[str]] = {}
    for label, time in _times(sheet, first_lines, date_order).items():
        spellings.setdefault(time, []).append(label)
    periods = [Period(same[0], time.label, tuple(same)) for time, same in sorted(spellings.items())]
    merged = [" = ".join(map(quoted, same)) for same in spellings.values() if len(same) > 1]
    message = f"Took different spellings as one period: {some_of(merged, 3)}."
    return periods, [Adjustment("periods", message)] if merged else []


def _day_counts(labels: list[str]) -> tuple[list[Period], list[Adjustment]]:
    """A spreadsheet date that has lost its format is a number of days, such as 45657."""
    days = [datetime.date(1899, 12, 30) + datetime.timedelta(int(label)) for label in labels]
    periods = [Period(label, str(day), (label,)) for label, day in zip(labels, days, strict=True)]
    message = f"Took the periods as a spreadsheet's day numbers: {labels[0]} is {days[0]}."
    return periods, [Adjustment("periods", message)]


def _without_dates(labels: list[str]) -> tuple[list[Period], list[Adjustment]]:
    """Labels such as t1, t2 and t10 sort by their number; others stay in the file's order."""
    notes = []
    if (numbers := numbering(labels)) is not None:
        labels = sorted(labels, key=dict(zip(labels, numbers, strict=True)).__getitem__)
    elif len(labels) > 1:
        shown = some_of([quoted(label) for label in labels], 3)
        message = f"The periods are not dates, so they keep the file's order: {shown}."
        notes.append(Adjustment("periods", message))
    return [Period(label, label, (label,)) for label in labels], notes


def _times(sheet: Sheet, first_lines: Mapping[str, int], given: str | None) -> dict[str, Time]:
    """Read all dates in one order of day, month and year. Doubt matters only if it reorders."""
    orders = [given] if given else list(DATE_ORDERS)
    open_ended = [label for label in first_lines if "" not in readings(label)]
    for label in open_ended:
        fitting = [order for order in orders if order in readings(label)]
        if not fitting:
            cause = f"--date-order {given}" if given else "the order of the dates above it"
            raise sheet.error(first_lines[label], f"the date {quoted(label)} does not fit {cause}.")
        orders = fitting
    if "dmy" in orders and all(re.match(r"\d+\.\d+\.\d+", label) for label in open_ended):
        orders = ["dmy"]  # no country puts the month first between points
    if len(orders) > 1 and all("/" in label for label in open_ended):
        orders = [order for order in orders if order != "ymd"]
    choices = [
        {label: readings(label).get("") or readings(label)[order] for label in first_lines}
        for order in orders
    ]
    sequences = [sorted(times, key=times.__getitem__) for times in choices]
    for other in sequences[1:]:
        if other != sequences[0]:
            pair = next(pair for pair in zip(sequences[0], other, strict=True) if len({*pair}) > 1)
            raise sheet.error(
                first_lines[pair[0]],
                f"whether {quoted(pair[0])} comes before {quoted(pair[1])} depends on the order "
                f"of day, month and year. Give it with --date-order {' or '.join(orders)}.",
            )
    return choices[0]
