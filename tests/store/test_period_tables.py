"""One period's rows are found and checked without the others', with an index and without."""

import csv
import io
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bankcost_jax as bc
from bankcost_jax.store import period_tables, pieces
from bankcost_jax.store.folder import Folder
from bankcost_jax.store.kinds import RUN
from bankcost_jax.store.period_tables import PeriodTables
from bankcost_jax.store.pieces import Piece, write_table
from bankcost_jax.store.text_safety import csv_field, quoted_field, read_rows

texts = st.text('ab,"\n\r=é', max_size=5)


@given(st.lists(st.lists(texts, min_size=2, max_size=4), max_size=5))
def test_rows_are_read_as_the_csv_module_reads_them(table):
    text = "".join(",".join(map(quoted_field, row)) + "\n" for row in table)
    by_csv = list(csv.reader(io.StringIO(text, newline="")))
    assert list(read_rows(io.StringIO(text, newline="\n"))) == by_csv == table


def test_a_long_field_needs_no_change_to_the_csv_modules_limit():
    core = '"Bank", ' * 50_000
    assert list(read_rows([f"1,{quoted_field(core)}\n"])) == [["1", core]]
    program = (
        "import csv; limit = csv.field_size_limit(); import bankcost_jax.results.run; "
        "assert csv.field_size_limit() == limit"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize("indexed", [True, False])
@given(st.dictionaries(texts.filter(bool), st.lists(texts | st.just("\na,"), max_size=3)))
def test_each_period_gets_its_own_rows(tmp_path_factory, indexed, banks):
    path, header = tmp_path_factory.getbasetemp() / "table.csv", ["period", "bank"]
    own = [[[csv_field(p), quoted_field(bank)] for bank in banks[p]] for p in banks]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "_CHUNK_BYTES", 7)
        seal = write_table(path, header, (Piece.of(header, rows) for rows in own))
        if not indexed:
            del seal["pieces"]
        info = {"periods": list(banks), "tables": {path.name: seal}}
        tables = PeriodTables(Folder(path.parent, RUN, info))
        for position, names in enumerate(banks.values()):
            assert [name for (name,) in tables.rows(path.name, position, ["bank"])] == names


@pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")
def test_one_result_reads_only_its_own_period(tmp_path, monkeypatch):
    bc.solve_panel(bc.generate(6, periods=3), out=tmp_path, method="hk3")
    edges = tmp_path / "edges.csv"
    edges.write_bytes(edges.read_bytes().replace(b"\n1,B", b"\n1,C"))
    read, real = [], period_tables.file_chunks
    monkeypatch.setattr(
        period_tables, "file_chunks", lambda *span: read.extend(real(*span)) or real(*span)
    )
    run = bc.load_run(tmp_path)
    assert run.result(period="2").margin_error == 0
    assert {line[:2] for chunk in read for line in chunk.splitlines()} == {b"2,"}
    assert "summary" not in vars(run)
    with pytest.raises(bc.InputError, match=r"edges\.csv is damaged"):
        run.result(period="1")
