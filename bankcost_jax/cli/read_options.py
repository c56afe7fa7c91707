"""The reader's flags, for every command that takes a file."""

import inspect
from typing import Annotated, Any

import typer

from bankcost_jax.cli.flag_groups import Command, with_flags
from bankcost_jax.reading.options import REPEATABLE, ReadOptions, flag

PANEL = "Reading the file (needed only when a message asks)"

_HELP = {
    "encoding": ("NAME", "Text encoding, such as utf-8, cp1252 or shift_jis."),
    "separator": ("MARK", "Mark between the columns: one character, tab or space."),
    "decimal": ("point|comma", "Decimal mark of the amounts."),
    "sheet": ("SHEET", "Sheet of a workbook, by name or number."),
    "date_order": ("dmy|mdy|ymd", "Order of day, month and year in dates such as 01/02/2024."),
    "total_rows": ("skip|keep", "Skip rows that look like totals, or keep them as banks."),
    "bank_column": ("COLUMN", "Column of bank names, by header or number."),
    "assets_column": ("COLUMN", "Column of interbank assets. Repeat it to add columns up."),
    "liabilities_column": ("COLUMN", "Column of interbank liabilities. Repeat it likewise."),
    "equity_column": ("COLUMN", "Column of equity, or none."),
    "group_column": ("COLUMN", "Column of each bank's group, such as its type or country."),
    "period_column": ("COLUMN", "Column of periods, or none."),
    "lender_column": ("COLUMN", "Column of lenders, in an edge list."),
    "borrower_column": ("COLUMN", "Column of borrowers, in an edge list."),
    "amount_column": ("COLUMN", "Column of amounts, in an edge list or a table of items."),
    "unit_column": ("COLUMN", "Column of currencies or units, which must agree, or none."),
    "item_column": ("COLUMN", "Column of items or account codes, where each is a row."),
    "assets_item": ("ITEM", "Item of interbank assets. Repeat it to add items up."),
    "liabilities_item": ("ITEM", "Item of interbank liabilities. Repeat it likewise."),
    "equity_item": ("ITEM", "Item of equity. Repeat it likewise."),
    "assets_sheet": ("SHEET", "Sheet of assets, where each side has its own."),
    "liabilities_sheet": ("SHEET", "Sheet of liabilities, where each side has its own."),
    "equity_sheet": ("SHEET", "Sheet of equity, where it has its own, or none."),
    "float_noise": ("round|keep", "Read 412.299988, from a 32-bit float, as 412.3, or keep it."),
    "names": ("loose|exact", "Take names that differ in case, or as 2 and 2.0, as one, or not."),
    "rows": ("lenders|borrowers", "Who is in the rows of a matrix."),
    "layout": (
        "list|matrix|labelled",
        "A network of numbers alone: edge list, bare or labelled matrix.",
    ),
}


def _parameter(field: str) -> inspect.Parameter:
    metavar, text = _HELP[field]
    panel = "What is known besides the totals" if field == "group_column" else PANEL
    option = typer.Option(
        flag(field), metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )
    # The prefix keeps these apart from the command's own parameters.
    return inspect.Parameter(
        f"read_{field}",
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[list[str] | None, option]
        if field in REPEATABLE
        else Annotated[str | None, option],
    )


def with_read_options(command: Command) -> Command:
    """Replace a command's parameter `read: ReadOptions` with the flags that every reader takes."""

    def build(*values: Any) -> ReadOptions:
        return ReadOptions(**dict(zip(_HELP, values, strict=True)))

    return with_flags(command, "read", [_parameter(name) for name in _HELP], build)
