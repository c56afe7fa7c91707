"""Match and order the periods of two files, which may spell them differently.

Both functions take the `times` of two tables.
"""

from collections.abc import Container, Iterable, Sequence

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading.text.period_forms import Time, numbering, readings

Times = Sequence[str | None]


def match_periods(times: Times, others: Times) -> list[int | None]:
    """For each of `times`, the index of the same period in `others`, or None.

    Periods are the same if they are spelled alike, or else end on the same day (2019Q2, 2019-06
    and 2019-06-30), or else one lies within the other (2019-04-01 in 2019-04, or that in 2019Q2)
    and neither has a second such partner. No period is matched twice.
    """
    place = {time: index for index, time in enumerate(others)}
    matches = [place.get(time) for time in times]
    mine, theirs = _dated(times), _dated(others)
    for related in (_end_together, _overlap):
        taken = set(matches)
        pairs = [
            (one, other)
            for one, time in mine.items()
            if matches[one] is None
            for other, their in theirs.items()
            if other not in taken and related(time, their)
        ]
        for one, other in pairs:
            if sum(one == a or other == b for a, b in pairs) == 1:
                matches[one] = other
    return matches


def earlier_periods(times: Times, others: Times) -> list[list[int]]:
    """For each of `times`, the indexes of the `others` that come before it, the latest last.

    A period never comes before the one that it is matched with. Labels that are not dates can be
    ordered if they differ only in a number, or if one file has all the periods of the other.
    """
    keys = _sort_keys(times, others)
    order = sorted(range(len(others)), key=lambda index: keys[others[index]])
    return [
        [index for index in order if keys[others[index]] < keys[time] and index != match]
        for time, match in zip(times, match_periods(times, others), strict=True)
    ]


def _dated(times: Times) -> dict[int, Time]:
    return {n: time for n, label in enumerate(times) if (time := readings(label or "").get(""))}


def _end_together(one: Time, other: Time) -> bool:
    return one.end[:3] == other.end[:3]


def _overlap(one: Time, other: Time) -> bool:
    return one.start[:3] <= other.end[:3] and other.start[:3] <= one.end[:3]


def _sort_keys(times: Times, others: Times) -> dict[str | None, tuple[int, ...]]:
    labels = [*times, *others]
    if len(dated := _dated(labels)) == len(labels):
        return {labels[index]: time.end for index, time in dated.items()}
    if (numbers := numbering([label or "" for label in labels])) is not None:
        return {label: (number,) for label, number in zip(labels, numbers, strict=True)}
    for whole in (times, others):
        if set(whole) == set(labels):
            return {label: (index,) for index, label in enumerate(whole)}
    other = next(label for label in others if label not in times)
    raise InputError(
        f"Whether period {other!r} comes before {times[0]!r} cannot be told. Write the periods "
        "of both files as dates, months, quarters or years."
    )


def listed_periods(wanted: object, labels: Container[str | None]) -> list[str]:
    """From a list, or a text with commas. One of the `labels` may have a comma of its own."""
    texts = wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    words = (
        word.strip()
        for text in map(str, texts)
        for word in ([text] if text in labels else text.split(","))
    )
    return [word for word in words if word]
