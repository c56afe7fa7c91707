"""A small market, and short ways to say what was read."""

import csv
import io
from decimal import Decimal

import openpyxl
import xlwt

HEADER = "bank,assets,liabilities\n"
ROWS = "A,10,5\nB,20,7\nC,3,21\n"
MARKET = [("A", 10, 5), ("B", 20, 7), ("C", 3, 21)]
CELLS = [("bank", "assets", "liabilities"), *MARKET]


def figures(table, period=0):
    totals = table.periods[period]
    return list(zip(totals.names, totals.assets, totals.liabilities, strict=True))


def decimals(*texts):
    return [None if text is None else Decimal(text) for text in texts]


def said(table):
    """Every note and adjustment, joined by kind."""
    kinds = {}
    for note in (*table.notes, *(a for period in table.periods for a in period.adjustments)):
        kinds[note.kind] = kinds.get(note.kind, "") + note.message
    return kinds


def xlsx(sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    change(book)
    book.save(data := io.BytesIO())
    return data.getvalue()


def xls(sheets, change=lambda book: None):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell)
    change(book)
    book.save(data := io.BytesIO())
    return data.getvalue()


def parquet(frame):
    return frame.to_parquet()


def stata(frame, version=118, **options):
    frame.to_stata(data := io.BytesIO(), write_index=False, version=version, **options)
    return data.getvalue()


BANKS = [
    ("Birch Trust", 412, 158),
    ("Cedar Savings", 187, 341),
    ("Hazel Bank", 96, 227),
    ("Juniper Credit", 305, 119),
    ("Linden Bank", 143, 264),
    ("Maple Union", 58, 171),
    ("Rowan Bank", 231, 152),
]


def text(rows, separator=","):
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator="\n").writerows(rows)
    return file.getvalue()


def summed(label, rows):
    return (label, *map(sum, list(zip(*rows, strict=True))[1:]))


def links(table, period=0):
    edges = table.periods[period]
    rows = zip(edges.lender, edges.borrower, edges.amount, strict=True)
    return {(edges.names[lender], edges.names[borrower]): a for lender, borrower, a in rows}
