"""The usual spellings of a period, and the time that each stands for."""

import calendar
import datetime
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from bankcost_jax.reading.text.words import fold

_MONTHS = (
    "january januar janeiro enero janvier gennaio januari janner",
    "february februar fevereiro febrero fevrier febbraio februari",
    "march marz marco marzo mars maart mrz mrt",
    "april abril avril aprile",
    "may mai maio mayo maggio mei",
    "june juni junho junio juin giugno",
    "july juli julho julio juillet luglio",
    "august agosto aout augustus",
    "september setembro septiembre septembre settembre",
    "october oktober outubro octubre octobre ottobre",
    "november novembro noviembre novembre",
    "december dezember dezembro diciembre decembre dicembre",
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, 20)
    if name[:length] != "jui"
}
_PARTS = {
    **dict.fromkeys(("q", "t", "k", "qtr", "quarter", "quartal", "trim", "trimestre"), "Q"),
    **dict.fromkeys(("h", "s", "half", "sem", "semester", "semestre", "hj"), "H"),
    **dict.fromkeys(("m", "month"), "M"),
    **dict.fromkeys(("w", "week"), "W"),
}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_FILLERS = {"fy", "cy", "ye", "y", "year", "end", "of", "de", "st", "nd", "rd", "th", "o"}
_FILLERS |= set("年月日년월일")
_OF_PERIODS = {*_MONTH_OF, *_PARTS, *_ROMAN, *_FILLERS, "am", "pm", "z"}
_CLOCK = re.compile(r"[ t](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?(?:z|[-+]\d\d:?\d\d)?$")


class Time(NamedTuple):
    """Periods sort by their last moment, so a year comes after its first three quarters."""

    end: tuple[int, ...]
    label: str

    @property
    def start(self) -> tuple[int, ...]:
        """The first moment. A day is its own."""
        year, month, day = self.end[:3]
        if "W" in self.label:
            monday = datetime.date(year, month, day) - datetime.timedelta(6)
            return monday.year, monday.month, monday.day, 0
        if self.label.count("-") == 2:
            return self.end
        months = {"": 12, "H": 6, "Q": 3, "-": 1}[self.label[4:5]]
        return year, month - months + 1, 1, 0


@lru_cache(maxsize=65_536)
def readings(text: str) -> dict[str, Time]:
    """What `text` may mean, by date order. The key is "" where the order plays no part."""
    if len(text) > 40:
        return {}
    text, seconds = _without_clock(fold(text))
    tokens = [token for token in re.findall(r"[0-9]+|[^\W0-9_]+", text) if token not in _FILLERS]
    if len(tokens) == 2 and (roman := set(tokens) & set(_ROMAN)):
        tokens = ["q", _ROMAN[min(roman)], *(token for token in tokens if token not in roman)]
    tokens = [_ROMAN.get(token, token) for token in tokens]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers]
    found: dict[str, Time | None] = {}
    if not words:
        found = _numeric(numbers, text, seconds)
    elif len(words) == 1 and words[0] in _MONTH_OF:
        found = {"": _named_month(_MONTH_OF[words[0]], numbers, seconds)}
    elif len(words) == 1 and words[0] in _PARTS and len(numbers) == 2:
        first, second = numbers
        if tokens[0] == words[0] and len(first) == 4:
            return {}
        year_first = len(first) == 4 or (len(first) == 2 and len(second) == 1)
        year, part = (first, second) if year_first else (second, first)
        found = {"": _part(_year(year), _PARTS[words[0]], int(part))}
    return {order: time for order, time in found.items() if time is not None}


def _without_clock(text: str) -> tuple[str, int]:
    clock = _CLOCK.search(text)
    if clock is None:
        return text, 0
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    return text[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)


def _year(digits: str) -> int:
    """The year, or 0 if these digits are none."""
    year = int(digits)
    if len(digits) == 2:
        return year + (2000 if year < 60 else 1900)
    return year if len(digits) == 4 and 1800 <= year < 2200 else 0


def _part(year: int, kind: str, number: int) -> Time | None:
    if not year or number < 1:
        return None
    if kind == "W":
        if number > datetime.date(year, 12, 28).isocalendar().week:
            return None
        last = datetime.date.fromisocalendar(year, number, 7)
        return Time((last.year, last.month, last.day, 0), f"{year}-W{number:02}")
    month = number * {"Y": 12, "H": 6, "Q": 3, "M": 1}[kind]
    if month > 12:
        return None
    label = {"Y": f"{year}", "M": f"{year}-{month:02}"}.get(kind, f"{year}{kind}{number}")
    return Time((year, month, calendar.monthrange(year, month)[1], 0), label)


def _day(year: str, month: str | int, day: str, seconds: int) -> Time | None:
    try:
        date = datetime.date(_year(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    clock = f" {datetime.timedelta(seconds=seconds)}" if seconds else ""
    return Time((date.year, date.month, date.day, seconds), f"{date}{clock}")


def _named_month(month: int, numbers: list[str], seconds: int) -> Time | None:
    if len(numbers) == 1:
        return _part(_year(numbers[0]), "M", month)
    if len(numbers) != 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _day(year, month, day, seconds)


def _numeric(numbers: list[str], text: str, seconds: int) -> dict[str, Time | None]:
    lengths = [len(number) for number in numbers]
    if lengths == [4] or (lengths == [2] and text.startswith(("fy", "cy", "ye"))):
        return {"": _part(_year(numbers[0]), "Y", 1)}
    if lengths == [6]:
        run = numbers[0]
        time = _part(_year(run[:4]), "M", int(run[4:])) or _part(_year(run[2:]), "M", int(run[:2]))
        return {"": time}
    if lengths == [8]:
        run = numbers[0]
        if time := _day(run[:4], run[4:6], run[6:], seconds):
            return {"": time}
        numbers, lengths = [run[:2], run[2:4], run[4:]], [2, 2, 4]
    if lengths in ([4, 1], [4, 2], [1, 4], [2, 4]):
        year, month = numbers if lengths[0] == 4 else numbers[::-1]
        return {"": _part(_year(year), "M", int(month))}
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if lengths[0] == 4:
        return {"": _day(first, second, third, seconds)}
    return {
        "dmy": _day(third, second, first, seconds),
        "mdy": _day(third, first, second, seconds),
        "ymd": _day(first, second, third, seconds) if lengths[2] <= 2 else None,
    }


def numbering(labels: Sequence[str]) -> list[int] | None:
    """The place in time of labels that differ only in a number, such as t1, t2 and t10."""
    parts = [re.split(r"(\d{1,18})", label) for label in labels]
    if len({tuple(split[::2]) for split in parts}) != 1 or len(parts[0]) != 3:
        return None
    return [int(number) * (-1 if start in ("-", "t-", "T-") else 1) for start, number, _ in parts]


@lru_cache(maxsize=65_536)
def split_period(header: str) -> tuple[str, str] | None:
    """Part a header such as `assets 2024Q3` into the rest and the longest period within it."""
    if len(header) > 200 or not re.search(r"\d\d", header):
        return None
    tokens = list(re.finditer(r"\d+|[^\W\d_]+", header))
    words = [fold(token[0]) for token in tokens]
    foreign = [word.isalpha() and word not in _OF_PERIODS for word in words]
    for length in range(min(len(tokens), 7), 0, -1):
        for first, last in enumerate(range(length - 1, len(tokens))):
            # At either end these are not part of a date: "th" means thousands.
            loose = words[first] in ("th", "of", "de", "y", "o") or tokens[last][0] == "th"
            start, end = tokens[first].start(), tokens[last].end()
            if not (loose or any(foreign[first : last + 1])) and readings(header[start:end]):
                return f"{header[:start]} {header[end:]}".strip(), header[start:end]
    return None
