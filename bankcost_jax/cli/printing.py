"""Plain text for people: results on standard output, and remarks on standard error."""

import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence

from bankcost_jax.model.totals import Adjustment

UNSOLVED, BAD_INPUT, INTERRUPTED = 1, 2, 130
"""Exit statuses."""

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_REMARKS_OF_A_KIND = 4


def _harmless(text: str) -> str:
    """A bank's name must not be able to steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def show(text: str = "") -> None:
    print(_harmless(text))


def tell(text: str) -> None:
    print(_harmless(text), file=sys.stderr)


def tell_remarks(remarks: Iterable[Adjustment], kept_in: str) -> None:
    """The first few of each kind, and how many more the file `kept_in` has."""
    seen: Counter[str] = Counter()
    for remark in remarks:
        seen[remark.kind] += 1
        if seen[remark.kind] <= _REMARKS_OF_A_KIND:
            tell(f"Note: {remark}")
    for kind, count in seen.items():
        if count > _REMARKS_OF_A_KIND:
            tell(
                f"Note: {count - _REMARKS_OF_A_KIND:,} more of the kind {kind!r} are in {kept_in}."
            )


def show_table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """Aligned columns: the first `left` of them to the left, and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            text.ljust(width) if index < left else text.rjust(width)
            for index, (text, width) in enumerate(zip(row, widths, strict=True))
        )
        show("  " + "  ".join(cells).rstrip())
