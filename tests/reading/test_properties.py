"""Random markets in random mixtures of forms, and randomly damaged files."""

import csv
import io
import random
import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import read_edges, read_totals
from bankcost_jax.reading.table import remarks, statistics
from bankcost_jax.reading.text import headings, row_labels, units, vocabulary
from tests.reading.samples import CELLS, figures, parquet, stata, summed, xls, xlsx

NAMES = [
    *("007", "00360305", "NA", "1e5", "Crédit Étoile", "Müller, Söhne & Co", "São João; S.A."),
    *('The "Best" Bank', "Total Bank", "A|B", "=SUM(A1)", "Bank 2024", "Nord", "Süd", "#1 Trust"),
]
HEADERS = [
    ("bank", "assets", "liabilities"),
    ("BANK NAME", "Interbank Assets", "Interbank Liabilities"),
    ("Institution", "Due from banks (EUR)", "Due to banks (EUR)"),
]
QUARTERS = [(2023, 3), (2023, 4), (2024, 1)]
SPELLINGS = [
    lambda year, quarter: f"{year}Q{quarter}",
    lambda year, quarter: f"Q{quarter} {year}",
    lambda year, quarter: f"30/{3 * quarter:02}/{year}",
    lambda year, quarter: f"{['Mar', 'Jun', 'Sep', 'Dec'][quarter - 1]}-{year % 100}",
]


def random_market(rng):
    names, places = rng.sample(NAMES, rng.randint(1, 8)), rng.choice([0, 1, 2, 2, 3])

    def amount():
        units = rng.randrange(10 ** rng.randint(1, 11)) * rng.choice([1] * 8 + [0, -1])
        return Decimal(units).scaleb(-places)

    return [[(name, amount(), amount()) for name in names] for _ in range(rng.choice([1, 1, 3]))]


def random_style(rng, separator):
    """A way to write amounts. A comma-separated file gets the decimal point that it implies."""
    mark = "." if separator == "," else rng.choice(".,")
    gap = rng.choice(["", "", " ", "\xa0", "'", "," if mark == "." else "."])
    money, minus = rng.choice(["{}", "{}", "${}", "{} €"]), rng.choice(["-{}", "({})", "{}-"])
    zero, exponent = rng.choice([None, "", "-", "n.a."]), rng.random() < 0.1

    def write(amount):
        if not amount and zero is not None:
            return zero
        digits = f"{abs(amount):E}" if exponent else f"{abs(amount):,f}"
        text = money.format(digits.translate({ord(","): gap, ord("."): mark}))
        return minus.format(text) if amount < 0 else text

    return write


def random_table(rng, market, write):
    bank, *sides = rng.choice(HEADERS)
    spell = rng.choice(SPELLINGS)
    periods = [spell(*quarter) for quarter in QUARTERS] if len(market) > 1 else [None]
    if rng.random() < 0.4:
        place, label = rng.randint(0, len(market[0])), rng.choice(["Total", "All banks", "SUMME"])
        sums = [(label, sum(r[1] for r in rows), sum(r[2] for r in rows)) for rows in market]
        market = [[*rows[:place], s, *rows[place:]] for rows, s in zip(market, sums, strict=True)]
    blocks = rng.sample(list(zip(periods, market, strict=True)), len(market))
    if len(market) > 1 and rng.random() < 0.5:
        header = [bank, *(f"{side} {period}" for period, _ in blocks for side in sides)]
        rows = [
            [row[0], *(write(amount) for _, block in blocks for amount in block[n][1:])]
            for n, row in enumerate(market[0])
        ]
    else:
        header = [bank, *sides, "period" if len(market) > 1 else ""]
        rows = [[n, write(a), write(b), period] for period, block in blocks for n, a, b in block]
    if rng.random() < 0.4:
        header, rows = [*header, "Total assets"], [[*row, "12.345,6"] for row in rows]
    order = rng.sample(range(len(header)), len(header))
    return periods, *(
        [[row[column] for column in order] for row in part] for part in ([header], rows)
    )


def decorate(rng, header, rows):
    for extra in ([], [""] * len(header[0]), header[0]):
        if rng.random() < 0.3:
            rows.insert(rng.randint(0, len(rows)), extra)
    above = rng.choice([[], [["Interbank positions, 2024"], []], [["Exported", "2024-12-31"]]])
    return [*above, *header, *rows, *rng.choice([[], [[], ["Source: reports; own sums"]]])]


def random_file(rng, market):
    kind = rng.choices(["text", "workbook", "frame"], [16, 1, 3])[0]
    separator = rng.choice(",;\t|") if kind == "text" else None
    stored = kind == "frame" or (kind == "workbook" and rng.random() < 0.7)
    periods, header, rows = random_table(
        rng, market, float if stored else random_style(rng, separator)
    )
    if kind == "frame":
        frame = pd.DataFrame(rows, columns=header[0]).drop(columns="", errors="ignore")
        if len(market) == 1 and rng.random() < 0.5:
            return periods, stata(frame.rename(columns=lambda c: "_".join(c.split("(")[0].split())))
        return periods, parquet(frame)
    rows = decorate(rng, header, rows)
    if kind == "workbook":
        rows = [["SUM(A1)" if cell == "=SUM(A1)" else cell for cell in row] for row in rows]
        return periods, rng.choice([xlsx, xls])({"Cover": [["Notes"]], "Data": rows})
    text, end = io.StringIO(), rng.choice(["\n", "\r\n", "\r"])
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    return periods, text.getvalue().encode(encoding)


def formula_free(rows):
    """A workbook would store this name as a formula, so workbooks have it without the sign."""
    return [(name.removeprefix("="), *amounts) for name, *amounts in rows]


def test_random_forms_read_back_equal_or_are_refused_as_ambiguous(read):
    outcomes = Counter()
    for seed in range(600):
        rng = random.Random(seed)
        market = random_market(rng)
        periods, data = random_file(rng, market)
        try:
            table = read(data)
        except InputError as error:
            outcomes[str(error) if "is ambiguous" not in str(error) else "ambiguous"] += 1
            continue
        assert [totals.period for totals in table.periods] == periods, seed
        for period, rows in enumerate(market):
            assert formula_free(figures(table, period)) == formula_free(rows), seed
        outcomes["equal"] += 1
    assert set(outcomes) == {"equal", "ambiguous"}
    assert outcomes["ambiguous"] < 0.05 * outcomes["equal"]


def damage(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 5)):
        start = rng.randrange(len(data) + 1)
        pieces = [b"", rng.randbytes(rng.randint(1, 4)), data[max(start - 30, 0) : start]]
        pieces += rng.choices([*(bytes([c]) for c in b'",;\n\t\0-.e(9'), b"Total", b"\n\n"], k=4)
        piece = rng.choice(pieces)
        data[start : start + rng.choice([0, 1, len(piece), len(piece), 20])] = piece
    return bytes(data)


FRAME = pd.DataFrame(CELLS[1:], columns=CELLS[0])
TEXTS = [path.read_bytes() for path in sorted((Path(__file__).parent / "inputs").glob("*.[ct]*"))]
TEXTS += [
    b"period,lender,borrower,amount\n2023Q4,A,B,1\n2024Q1,B,A,2.5\n2024Q1,Total,,2.5\n",
    b",A,B,Total\nA,0,1,1\nB,2,0,2\nTotal,2,1,3\n",
    b"year,month,bank,item,value\n2024,1,A,assets,1\n2024,1,A,liabilities,2\n",
    b"date,bank,assets,liabilities\n31/12/2023,A,1,2\n,B,2,1\n31/03/2024,A,1,2\n,Total,1,2\n",
]


@pytest.mark.parametrize(
    ("samples", "runs"),
    [
        (TEXTS, 800),
        ([parquet(FRAME), stata(FRAME)], 200),
        ([xlsx({"S": CELLS}), xls({"S": CELLS})], 40),
    ],
    ids=["text", "typed", "workbooks"],
)
def test_damaged_files_are_read_or_refused(read, samples, runs):
    rng, refused = random.Random(0), []
    for _ in range(runs):
        data = damage(rng, rng.choice(samples))
        for reader in (read_totals, read_edges) if samples is TEXTS else (read_totals,):
            try:
                assert len(read(data, reader).digest) == 64
            except InputError as error:
                refused.append(str(error))
    assert refused
    assert [text for text in refused if not text.startswith("banks.csv")] == []


def listed_words():
    lists = [row_labels.TOTAL_WORDS, row_labels._PLURALS, row_labels._QUALIFIERS, row_labels._WORLD]
    lists += [row_labels._REMAINDER, statistics._STATISTIC_OF, units.UNIT_WORDS]
    lists += [re.findall(r"[^\W\d_]{3,}(?: [^\W\d_]+)*", p.pattern) for p in PATTERNS]
    ranks = [*headings.USUAL.values(), *headings.RARE.values()]
    lists += [
        text.split("|")[:40] for text in (*(t for r in ranks for t in r.values()), headings.ITEMS)
    ]
    return sorted({word.strip() for words in lists for word in words} - {""})


PATTERNS = [row_labels._PART, remarks._PROSE, vocabulary._CODE_WORDS, vocabulary._OF_CODES]
ENDINGS = ["a", "ia Trust", "er", "s", " Bank", " Savings", " & Co.", " AG", "银行", " 1", "-Nord"]


def test_no_bank_with_figures_is_lost_whatever_its_name():
    rng, words = random.Random(0), listed_words()
    names = list({(word.capitalize() + rng.choice(ENDINGS)): None for word in words})
    rng.shuffle(names)
    refused = 0
    for some in (names[start : start + 9] for start in range(0, len(names), 9)):
        banks = [(name, rng.randint(100, 99_999), rng.randint(100, 99_999)) for name in some]
        rows = banks + [summed("Total", banks)] * rng.randint(0, 1)
        pairs = zip(banks, banks[1:] + banks[:1], strict=True)
        loans = pd.DataFrame(
            [(a[0], b[0], a[1]) for a, b in pairs], columns=["lender", "borrower", "amount"]
        )
        try:
            assert figures(read_totals(pd.DataFrame(rows, columns=CELLS[0]))) == banks
            assert list(read_edges(loans).periods[0].names) == some
        except InputError as error:
            refused += 1
            assert "--total-rows" in str(error)  # noqa: PT017
    assert len(names) > 1000
    assert refused < 0.05 * len(names) / 9
