"""Write the HTML report."""

import os
from pathlib import Path

from bankcost_jax.files.atomic import replacing
from bankcost_jax.files.exports.destination import check_destination
from bankcost_jax.model.errors import InputError
from bankcost_jax.report.contents import result_page, run_page
from bankcost_jax.report.page import is_report
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run, load_run

_NAME = "report.html"


def write_report(
    source: str | os.PathLike[str] | Run | Result,
    out: str | os.PathLike[str] | None = None,
    *,
    period: str | None = None,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    sample: int | None = None,
    force: bool = False,
) -> Path:
    """`bankcost report` in Python: write one HTML page that works offline, and return its path.

    Args:
        source: The folder of a run or a comparison, a `Run`, or a `Result`.
        out: The file. The default is `report.html` in the folder.
        period, alpha, gamma_a, gamma_l, sample: The network to show in full. The default is the
            first sample of the last solved period, in the cell nearest to (0.5, 0.7, 0.7).
        force: Replace a file that is not an earlier report.
    """
    keys = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
    given = keys | {"sample": sample}
    if isinstance(source, Result):
        if out is None:
            raise InputError("A Result has no folder to write in. Give out, the file to write.")
        if chosen := [key for key, value in given.items() if value is not None]:
            raise InputError(f"A Result is one network, so there is no {chosen[0]} to choose.")
        path = _destination(Path(out), force)
        page = result_page(source)
    else:
        run = source if isinstance(source, Run) else load_run(source)
        path = _destination(run.path / _NAME if out is None else Path(out), force)
        page = run_page(run, given)
    with replacing(path) as file:
        file.write(page)
    return path


def _destination(path: Path, force: bool) -> Path:
    check_destination(path, force or is_report(path))
    return path
