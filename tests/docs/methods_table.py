"""The manual's tables of methods. `python -m tests.docs.methods_table` writes their page."""

import re
from dataclasses import fields

from bankcost_jax.methods.registry import METHODS
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.constraints import KINDS
from tests.docs.pages import DOCS

PAGE = DOCS / "reference" / "methods.md"
SIDE = {
    kind: label.partition(" (")[0].removeprefix("an ").capitalize() for kind, label in KINDS.items()
}


def options_row(method):
    options = [one.name for one in fields(Settings) if one.name in method.options]
    flags = " ".join(f"`--{name.replace('_', '-')}`" for name in options)
    return [f"`{method.name}`", method.summary, flags, "yes" if method.exact else "no"]


def side_row(method):
    return [f"`{method.name}`", *("yes" if kind in method.accepts else "no" for kind in SIDE)]


def current_page():
    page = PAGE.read_text("utf-8")
    for header, row in (
        (["Method", "What it gives", "Options", "Exact"], options_row),
        (["Method", *SIDE.values()], side_row),
    ):
        rows = [header, ["---"] * len(header), *map(row, METHODS.values())]
        table = "".join(f"| {' | '.join(cells)} |\n" for cells in rows)
        page, found = re.subn(rf"(?m)^\| Method \| {header[1]} .*\n(\|.*\n)*", table, page, count=1)
        assert found
    return page


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
