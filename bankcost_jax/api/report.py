"""Write the HTML report."""

import os
from collections.abc import Sequence
from pathlib import Path

from bankcost_jax.exports.destination import check_destination
from bankcost_jax.exports.sources import Source, open_folder
from bankcost_jax.model.errors import InputError
from bankcost_jax.report.choosing import Keys
from bankcost_jax.report.contents import comparison_page, result_page, run_page
from bankcost_jax.report.entries import entries_of
from bankcost_jax.report.page import is_report
from bankcost_jax.report.side_by_side import side_by_side_page
from bankcost_jax.report.stress_page import stress_page
from bankcost_jax.results.comparison import Comparison
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.stress import Stress
from bankcost_jax.store.atomic import replacing

_NAME = "report.html"

Folder = str | os.PathLike[str]


def write_report(
    source: Folder | Run | Result | Comparison | Stress | Sequence[Folder | Run],
    out: str | os.PathLike[str] | None = None,
    *,
    period: str | None = None,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    sample: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Path:
    """`bankcost report` in Python: write one HTML page that works offline, and return its path.

    Args:
        source: The folder of a run, a comparison or one stress test, or a `Run`, `Result`,
            `Comparison` or `Stress`. A list of runs of one market, or of their folders, puts them
            side by side.
        out: The file. The default is `report.html` in the folder. Several runs need it.
        period, alpha, gamma_a, gamma_l, sample: The network to show in full. The default is the
            first sample of the last solved period, in the cell nearest to (0.5, 0.7, 0.7).
        force: Replace a file that is not an earlier report.
        progress: Show a progress bar while a panel's periods are put into the page, and while runs
            side by side get the stress tests they lack.
    """
    keys = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
    given = keys | {"sample": sample}
    listed = source if isinstance(source, list | tuple) else [source]
    sources = [_opened(one) for one in listed]
    if len(sources) == 1:
        (one,) = sources
        path = _destination(None if isinstance(one, Result) else one.path, out, force)
        page = _page(one, given, progress)
    else:
        runs = _runs(sources, out, sample)
        path = _destination(None, out, force)
        page = side_by_side_page(entries_of(runs, given, progress))
    with replacing(path) as file:
        file.write(page)
    return path


def _opened(source: object) -> Source:
    if isinstance(source, Source):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A report needs a folder, a run or a result, not {type(source).__name__}."
        )
    return open_folder(source)


def _page(source: Source, given: Keys, progress: bool) -> str:
    if isinstance(source, Run):
        return run_page(source, given, progress)
    if isinstance(source, Stress):
        return stress_page(source, given)
    if chosen := [key for key, value in given.items() if value is not None]:
        kind = type(source).__name__.lower()
        raise InputError(f"{chosen[0]} chooses among the networks of a run, and this is a {kind}.")
    return result_page(source) if isinstance(source, Result) else comparison_page(source)


def _runs(sources: Sequence[object], out: Folder | None, sample: int | None) -> list[Run]:
    if not sources:
        raise InputError("The list of runs is empty.")
    for place, source in enumerate(sources, 1):
        if not isinstance(source, Run):
            kind = type(source).__name__.lower()
            raise InputError(f"Only runs go side by side, and number {place} is a {kind}.")
    if out is None:
        raise InputError("A report on several runs needs --out, the file to write.")
    if sample is not None:
        raise InputError("--sample chooses within one run. Runs side by side show all samples.")
    return [source for source in sources if isinstance(source, Run)]


def _destination(folder: Path | None, out: str | os.PathLike[str] | None, force: bool) -> Path:
    if out is not None:
        path = Path(out)
    elif folder is not None:
        path = folder / _NAME
    else:
        raise InputError("There is no folder to write the report in. Give out, the file to write.")
    check_destination(path, force or is_report(path))
    return path
