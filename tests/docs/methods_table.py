"""The manual's table of methods. `python -m tests.docs.methods_table` writes it into its page."""

import re
from dataclasses import fields

from bankcost_jax.methods.registry import METHODS
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.constraints import KNOWN, LIMITS, PREVIOUS
from tests.docs.pages import DOCS

PAGE = DOCS / "reference" / "methods.md"
SIDE = {"Known links": KNOWN, "Limits": LIMITS, "Earlier network": PREVIOUS}


def row(method):
    options = [one.name for one in fields(Settings) if one.name in method.options]
    marks = [method.exact, *(kind in method.accepts for kind in SIDE.values())]
    return [
        f"`{method.name}`",
        method.summary,
        " ".join(f"`--{name.replace('_', '-')}`" for name in options),
        *("yes" if mark else "no" for mark in marks),
    ]


def current_page():
    header = ["Method", "What it gives", "Options", "Exact", *SIDE]
    rows = [header, ["---"] * len(header), *map(row, METHODS.values())]
    table = "".join(f"| {' | '.join(cells)} |\n" for cells in rows)
    page, found = re.subn(r"(?m)^\| Method .*\n(\|.*\n)*", table, PAGE.read_text("utf-8"), count=1)
    assert found
    return page


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
