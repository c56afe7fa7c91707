"""Time the reader on a panel in each format, on networks, and on files that it must refuse.

    python experiments/bench_reading.py [--against CHECKOUT] [--only SUFFIX ...] [--banks N]
    python experiments/bench_reading.py --refusals

Each file is read in a new process, and its time is taken after the imports. It is also given as a
multiple of `pandas.read_csv` on the plain panel, and of the reader in another checkout, which must
give the same figures.
"""

import argparse
import io
import os
import struct
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter
import xlwt

from bankcost_jax.reading import limits

HEADER = "bank,assets,liabilities\n"

REFUSE_UNDER_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from bankcost_jax.reading import read_totals
from bankcost_jax.model.errors import InputError
for path in sys.argv[1:]:
    try:
        read_totals(path)
    except InputError as error:
        print(error)
    else:
        sys.exit(f"{path} was not refused")
"""

TIME_READING = """
import sys, time
import pandas, pyarrow.parquet
from bankcost_jax.reading import read_edges, read_totals
source = sys.argv[1]
reader = read_edges if "network" in source.rpartition("/")[2] else read_totals
source = pandas.read_pickle(source) if source.endswith(".pickle") else source
start = time.perf_counter()
try:
    table = reader(source)
except ValueError:
    table = None
print(time.perf_counter() - start, table and table.digest)
"""


def _many_bytes(path: Path) -> None:
    with path.open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)


def _many_banks(path: Path, period: str = "") -> None:
    rows = "".join(f"{period}{bank},1,1\n" for bank in range(1_000_000))
    path.write_text(("period," if period else "") + HEADER + rows)


def _far_cell(path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.strip().split(","))
        sheet.write(1_048_575, 16_383, 1)


def _far_cell_without_reference(path: Path) -> None:
    """Cells may leave out their address, so that only the parser finds how far they reach."""
    rows = b"<row>" + b"<c><v>1</v></c>" * 16_000 + b'</row><row r="1000000"><c><v>1</v></c></row>'
    _with_sheet(path, [b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"])


def _unpacks_huge(path: Path) -> None:
    _with_sheet(path, [b" " * 2**20] * (limits.MAX_UNPACKED_BYTES // 2**20 + 1))


def _with_sheet(path: Path, pieces: list[bytes]) -> None:
    with xlsxwriter.Workbook(empty := io.BytesIO()) as book:
        book.add_worksheet()
    sheet = "xl/worksheets/sheet1.xml"
    with (
        zipfile.ZipFile(empty) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for part in set(source.namelist()) - {sheet}:
            target.writestr(part, source.read(part))
        with target.open(sheet, "w") as stream:
            stream.writelines(pieces)


def _many_parquet_rows(path: Path) -> None:
    ones = pa.array(np.ones(2_000_000, np.int32))
    table = pa.table(dict.fromkeys(HEADER.strip().split(","), ones))
    with pq.ParquetWriter(path, table.schema) as writer:
        for _ in range(5):
            writer.write_table(table)


def _many_stata_rows(path: Path) -> None:
    pd.DataFrame({"assets": [1]}).to_stata(data := io.BytesIO(), version=118)
    claimed = b"<N>" + struct.pack("<Q", 10**10)
    path.write_bytes(data.getvalue().replace(b"<N>" + struct.pack("<Q", 1), claimed))


OVERSIZED: dict[str, Callable[[Path], object]] = {
    "many_bytes.csv": _many_bytes,
    "many_lines.csv": lambda path: path.write_text(HEADER + "A,1,1\n" * limits.MAX_ROWS),
    "long_line.csv": lambda path: path.write_text(HEADER + "," * 10_000_000),
    "many_banks.csv": _many_banks,
    "many_banks_in_a_period.csv": partial(_many_banks, period="2024Q1,"),
    "far_cell.xlsx": _far_cell,
    "far_cell_without_reference.xlsx": _far_cell_without_reference,
    "unpacks_huge.xlsx": _unpacks_huge,
    "many_rows.parquet": _many_parquet_rows,
    "many_rows.dta": _many_stata_rows,
}


def panel(banks: int, quarters: int) -> pd.DataFrame:
    """Log-normal amounts with cents, of which a tenth are blank."""
    rng, rows = np.random.default_rng(0), banks * quarters
    frame = pd.DataFrame(
        {
            "period": np.repeat([f"{2000 + q // 4}Q{q % 4 + 1}" for q in range(quarters)], banks),
            "bank": [f"{bank:08}" for bank in range(banks)] * quarters,
        }
    )
    for column in ("assets", "liabilities", "equity"):
        frame[column] = np.where(
            rng.random(rows) < 0.1, np.nan, rng.lognormal(14, 2, rows).round(2)
        )
    return frame


def _write_styled(frame: pd.DataFrame, path: Path) -> None:
    swap = str.maketrans(",.", ".,")
    frame.to_csv(
        path,
        index=False,
        sep=";",
        na_rep="n.a.",
        encoding="utf-16",
        float_format=lambda amount: f"{amount:,.2f} €".translate(swap),
    )


def _wide(frame: pd.DataFrame) -> pd.DataFrame:
    wide = frame.pivot(index="bank", columns="period")
    return wide.set_axis([" ".join(pair) for pair in wide.columns], axis=1).reset_index()


def _cells(frame: pd.DataFrame) -> Iterator[tuple[int, int, str | float]]:
    for number, row in enumerate([frame.columns, *frame.itertuples(index=False)]):
        yield from ((number, column, cell) for column, cell in enumerate(row) if cell == cell)


def _write_xlsx(frame: pd.DataFrame, path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, column, cell in _cells(frame):
            (sheet.write_string if isinstance(cell, str) else sheet.write_number)(row, column, cell)


def _write_xls(frame: pd.DataFrame, path: Path) -> None:
    """Wide, since the format has only 65,536 rows."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for place in _cells(_wide(frame)):
        sheet.write(*place)
    book.save(path)


def _write_ods(frame: pd.DataFrame, path: Path) -> None:
    def cell(value: str | float) -> str:
        if value != value:
            return "<table:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    rows = (map(cell, row) for row in [frame.columns, *frame.itertuples(index=False)])
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def _links(frame: pd.DataFrame) -> pd.DataFrame:
    """As many links as the panel has amounts, among 1,000 banks."""
    pairs = np.random.default_rng(0).choice(10**6, min(len(frame), 10**6), replace=False)
    ends = {"lender": pairs // 1000, "borrower": pairs % 1000}
    links = pd.DataFrame(ends).map("Bank {}".format)
    return links.assign(amount=frame["assets"]).dropna()


def _write_matrix(frame: pd.DataFrame, path: Path) -> None:
    _links(frame).pivot(index="lender", columns="borrower", values="amount").to_csv(path)


def _write_forms(frame: pd.DataFrame, path: Path) -> None:
    """Thirty sheets of a statistical return, none of which has the banks' totals."""
    amounts = np.resize(frame["assets"].dropna().to_numpy(), (30, 100, 10))
    with xlsxwriter.Workbook(path) as book:
        for number, block in enumerate(amounts):
            sheet = book.add_worksheet(f"Form {number}")
            sheet.write_row(0, 0, ["Item", *(f"Sector {n} of form {number}" for n in range(10))])
            for row, cells in enumerate(block, 1):
                sheet.write_row(row, 0, [f"Position {row} of form {number}", *cells])


FORMS: dict[str, tuple[str, Callable[[pd.DataFrame, Path], object]]] = {
    "CSV": ("plain.csv", lambda frame, path: frame.to_csv(path, index=False)),
    "CSV, UTF-16, 1.234,50 €": ("styled.csv", _write_styled),
    "CSV, wide": ("wide.csv", lambda frame, path: _wide(frame).to_csv(path, index=False)),
    "Parquet": ("panel.parquet", pd.DataFrame.to_parquet),
    "Stata": ("panel.dta", lambda frame, path: frame.to_stata(path, write_index=False)),
    "DataFrame": ("panel.pickle", pd.DataFrame.to_pickle),
    "xlsx": ("panel.xlsx", _write_xlsx),
    "xls, wide": ("panel.xls", _write_xls),
    "ods": ("panel.ods", _write_ods),
}
OTHERS: dict[str, tuple[str, Callable[[pd.DataFrame, Path], object]]] = {
    "edge list": ("network.csv", lambda frame, path: _links(frame).to_csv(path, index=False)),
    "matrix": ("network_matrix.csv", _write_matrix),
    "30 sheets, refused": ("forms.xlsx", _write_forms),
}


def _read(path: Path, checkout: Path) -> tuple[float, str]:
    """The seconds that the reader of a checkout takes, and the digest of what it read."""
    command = [sys.executable, "-c", TIME_READING, str(path)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    seconds, digest = subprocess.check_output(command, cwd=checkout, env=environment).split()
    return float(seconds), digest.decode()


def time_forms(frame: pd.DataFrame, folder: Path, against: Path | None, only: list[str]) -> None:
    print("| input | seconds | × pandas.read_csv | × the other checkout |\n|---|--:|--:|--:|")
    digests, baseline = set(), 0.0
    for label, (name, write) in (FORMS | OTHERS).items():
        if baseline and only and name.rpartition(".")[2] not in only:
            continue
        write(frame, path := folder / name)
        baseline = baseline or min(_seconds(partial(pd.read_csv, path)) for _ in range(3))
        seconds, digest = _read(path, Path(__file__).resolve().parents[1])
        before, same = _read(path, against.resolve()) if against else (None, digest)
        digests |= {digest} if label in FORMS else set()
        if digest != same or (digest == "None") != ("refused" in label):
            sys.exit(f"{label} was not read as it should be.")
        ratio = f"{seconds / before:.2f}" if before else ""
        print(f"| {label} | {seconds:.2f} | {seconds / baseline:.1f} | {ratio} |", flush=True)
    if len(digests) > 1:
        sys.exit("The forms of the panel were not read alike.")


def time_refusals(folder: Path) -> None:
    print("| refused under 2 GB | seconds, with start-up |\n|---|--:|")
    for name, write in OVERSIZED.items():
        write(folder / name)
        command = [sys.executable, "-c", REFUSE_UNDER_CAP, str(folder / name)]
        print(f"| {name} | {_seconds(partial(subprocess.check_output, command)):.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--banks", type=int, default=2_500)
    parser.add_argument("--quarters", type=int, default=40)
    parser.add_argument("--against", type=Path, help="a checkout of another commit, to compare")
    parser.add_argument("--only", nargs="+", default=[], help="such as xlsx, beside plain CSV")
    parser.add_argument("--refusals", action="store_true", help="time the oversized files instead")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.refusals:
            time_refusals(Path(folder))
        else:
            print(f"{arguments.banks:,} banks × {arguments.quarters} quarters\n")
            frame = panel(arguments.banks, arguments.quarters)
            time_forms(frame, Path(folder), arguments.against, arguments.only)


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    main()
