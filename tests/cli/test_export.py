from typer.testing import CliRunner

from bankcost_jax.cli.main import app
from tests.report.runs import panel_table, run_of


def test_export_and_report_write_into_the_run_folder(tmp_path):
    run = run_of(panel_table(), tmp_path, samples=2)
    chosen = [str(tmp_path), "--period", "2023Q4"]
    done = CliRunner().invoke(app, ["export", *chosen, "--format", "matrix"])
    links = run.result(period="2023Q4").links
    assert done.stdout == f"Wrote 1 network, {links} links, to {tmp_path / 'matrix.csv'}\n"
    assert "sample 0 of 2" in done.stderr

    done = CliRunner().invoke(app, ["report", *chosen])
    assert done.stdout == f"Wrote {tmp_path / 'report.html'}\n"
    assert "In 2023Q4, " in (tmp_path / "report.html").read_text(encoding="utf-8")
