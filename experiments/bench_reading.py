"""Time the reader on a large panel, and on files that it must refuse.

    python experiments/bench_reading.py [--banks 10000] [--quarters 40]

Each time is also given as a multiple of `pandas.read_csv` on the plain panel in the same run,
which makes figures from different machines comparable.
"""

import argparse
import io
import struct
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from bankcost_jax.reading import limits, read_totals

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


def forms(frame: pd.DataFrame, folder: Path, workbook: bool) -> dict[str, Path | pd.DataFrame]:
    swap = str.maketrans(",.", ".,")
    frame.to_csv(plain := folder / "plain.csv", index=False)
    frame.to_csv(
        styled := folder / "styled.csv",
        index=False,
        sep=";",
        na_rep="n.a.",
        encoding="utf-16",
        float_format=lambda amount: f"{amount:,.2f} €".translate(swap),
    )
    wide = frame.pivot(index="bank", columns="period")
    wide.set_axis([" ".join(pair) for pair in wide.columns], axis=1).to_csv(folder / "wide.csv")
    frame.to_parquet(folder / "panel.parquet")
    frame.to_stata(folder / "panel.dta", write_index=False)
    sources = {
        "CSV": plain,
        "CSV, UTF-16, 1.234,50 €": styled,
        "CSV, wide": folder / "wide.csv",
        "Parquet": folder / "panel.parquet",
        "Stata": folder / "panel.dta",
        "DataFrame": frame,
    }
    if workbook:
        frame.to_excel(folder / "panel.xlsx", index=False, engine="xlsxwriter")
        sources["xlsx"] = folder / "panel.xlsx"
    return sources


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--banks", type=int, default=10_000)
    parser.add_argument("--quarters", type=int, default=40)
    parser.add_argument("--xlsx", action="store_true", help="add a workbook, slow to write")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sources = forms(panel(arguments.banks, arguments.quarters), folder, arguments.xlsx)
        baseline = min(_seconds(partial(pd.read_csv, sources["CSV"])) for _ in range(3))

        def show(label: str, seconds: float) -> None:
            print(f"| {label} | {seconds:.2f} | {seconds / baseline:.1f} |", flush=True)

        print(f"{arguments.banks:,} banks × {arguments.quarters} quarters\n")
        print("| input | seconds | × pandas.read_csv |\n|---|--:|--:|")
        show("pandas.read_csv", baseline)
        digests = set()
        for label, source in sources.items():
            start = time.perf_counter()
            digests.add(read_totals(source).digest)
            show(label, time.perf_counter() - start)
        if len(digests) > 1:
            sys.exit("The forms of the panel were not read alike.")
        for label, write in OVERSIZED.items():
            write(folder / label)
            command = [sys.executable, "-c", REFUSE_UNDER_CAP, str(folder / label)]
            refuse = partial(subprocess.check_output, command)
            show(f"refuse {label} under 2 GB, with start-up", _seconds(refuse))


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    main()
