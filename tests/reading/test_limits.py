"""Oversized input is refused by a process that has little memory."""

import subprocess
import sys

import pytest

from bankcost_jax.reading import edges, totals
from bankcost_jax.reading.table import links, periods
from experiments.bench_reading import OVERSIZED, REFUSE_UNDER_CAP
from tests.reading.samples import CELLS, HEADER, MARKET, ROWS, figures, xlsx


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_oversized_files_are_refused_under_two_gigabytes(tmp_path):
    paths = [tmp_path / name for name in OVERSIZED]
    for path, write in zip(paths, OVERSIZED.values(), strict=True):
        write(path)
    command = [sys.executable, "-c", REFUSE_UNDER_CAP, *paths]
    messages = subprocess.check_output(command, text=True).splitlines()
    for path, message in zip(paths, messages, strict=True):
        assert message.startswith(path.name)
        assert "limit" in message
        path.unlink()


def test_limits_on_banks_and_periods(refusal, monkeypatch):
    monkeypatch.setattr(totals, "MAX_BANKS", 2)
    monkeypatch.setattr(links, "MAX_BANKS", 2)
    monkeypatch.setattr(periods, "MAX_PERIODS", 1)
    assert "3 banks in one period; the limit is 2" in refusal(HEADER + ROWS)
    assert "3 banks" in refusal("from,to,amount\nA,B,1\nB,C,1\n", edges.read_edges)
    assert "2 periods" in refusal(f"period,{HEADER}2023,A,1,1\n2024,A,1,1\n")


def test_a_far_cell_matters_only_if_it_is_filled_and_its_sheet_is_read(read, refusal):
    def colour(book):
        book["Data"]["XFD1"].number_format = book["Data"]["XFD1048576"].number_format = "0.00"

    assert figures(read(xlsx({"Data": CELLS}, colour))) == MARKET
    data = xlsx({"Data": CELLS, "Stray": []}, lambda book: book["Stray"].cell(10**6, 16_000, "x"))
    assert "sheet 'Stray' is too large" in refusal(data)
    assert figures(read(data, sheet="Data")) == MARKET
