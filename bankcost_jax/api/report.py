"""Write the HTML report."""

import os
from pathlib import Path

from bankcost_jax.exports.destination import check_destination
from bankcost_jax.model.errors import InputError
from bankcost_jax.report.contents import comparison_page, result_page, run_page
from bankcost_jax.report.page import is_report
from bankcost_jax.results import comparison
from bankcost_jax.results.comparison import Comparison, load_comparison
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run, load_run
from bankcost_jax.store.atomic import replacing

_NAME = "report.html"


def write_report(
    source: str | os.PathLike[str] | Run | Result | Comparison,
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
        source: The folder of a run or a comparison, or a `Run`, `Result` or `Comparison`.
        out: The file. The default is `report.html` in the folder.
        period, alpha, gamma_a, gamma_l, sample: The network to show in full. The default is the
            first sample of the last solved period, in the cell nearest to (0.5, 0.7, 0.7).
        force: Replace a file that is not an earlier report.
    """
    keys = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
    given = keys | {"sample": sample}
    if not isinstance(source, Run | Result | Comparison):
        folder = Path(source)
        compared = os.path.lexists(folder / comparison.INFO)
        source = load_comparison(folder) if compared else load_run(folder)
    path = _destination(None if isinstance(source, Result) else source.path, out, force)
    if isinstance(source, Run):
        page = run_page(source, given)
    elif chosen := [key for key, value in given.items() if value is not None]:
        kind = type(source).__name__.lower()
        raise InputError(f"{chosen[0]} chooses among the networks of a run, and this is a {kind}.")
    else:
        page = result_page(source) if isinstance(source, Result) else comparison_page(source)
    with replacing(path) as file:
        file.write(page)
    return path


def _destination(folder: Path | None, out: str | os.PathLike[str] | None, force: bool) -> Path:
    if out is not None:
        path = Path(out)
    elif folder is not None:
        path = folder / _NAME
    else:
        raise InputError("There is no folder to write the report in. Give out, the file to write.")
    check_destination(path, force or is_report(path))
    return path
