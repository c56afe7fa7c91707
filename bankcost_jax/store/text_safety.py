"""Keep users' text from being run as a formula when a spreadsheet opens a CSV file."""

import re

# Apostrophes that are already there count too, so that the escape can be undone exactly.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def escape(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_field(text: str) -> str:
    """Text as it stands in a CSV file: escaped, and quoted if need be.

    The `csv` module of Python 3.11 leaves a lone carriage return unquoted, which splits the row.
    """
    text = escape(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
