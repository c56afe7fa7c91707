"""Fields of a CSV file. Users' text must not be run as a formula when a spreadsheet opens it."""

import math
import re
from collections.abc import Iterable, Iterator

# Apostrophes that are already there count too, so that the escape can be undone exactly.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
_FIELD = re.compile(r'(?:"([^"]*(?:""[^"]*)*)"|([^,]*)),')


def escape(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_field(text: str) -> str:
    """Text as it stands in a CSV file: escaped, and quoted if need be."""
    return quoted_field(escape(text))


def quoted_field(text: str) -> str:
    """Python 3.11's `csv` module leaves a lone carriage return unquoted, which splits a row."""
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def read_rows(lines: Iterable[str]) -> Iterator[list[str]]:
    """The inverse of `quoted_field`, for whole rows. A quoted field may go on in the next line.

    The core of a large market is one field, too long for the `csv` module. Its limit can be raised
    only for the whole process.
    """
    rest = iter(lines)
    for line in rest:
        if '"' not in line:
            yield line.rstrip("\r\n").split(",")
            continue
        parts, quotes = [line], line.count('"')
        while quotes % 2:
            if (more := next(rest, None)) is None:
                raise ValueError("a quoted field does not end")
            parts.append(more)
            quotes += more.count('"')
        fields = _FIELD.findall("".join(parts).rstrip("\r\n") + ",")
        yield [plain or quoted.replace('""', '"') for quoted, plain in fields]


def number_text(value: float | None) -> str:
    """Twelve digits, which leaves out rounding noise. An undefined number is empty."""
    return "" if value is None or math.isnan(value) else f"{value:.12g}"
