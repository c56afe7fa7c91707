"""Write a run's networks in another program's format."""

import os
import warnings
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bankcost_jax.exports.content import Content, Keyed
from bankcost_jax.exports.destination import check_destination
from bankcost_jax.exports.graphml import write_graphml
from bankcost_jax.exports.matrix import write_matrix
from bankcost_jax.exports.parquet import write_parquet
from bankcost_jax.exports.workbook import check_rows, write_workbook
from bankcost_jax.model.errors import AdjustmentWarning, InputError, check_choice
from bankcost_jax.model.outcome import OK
from bankcost_jax.results.display import CAUTION
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run, load_run
from bankcost_jax.results.selection import matching, solved, varying
from bankcost_jax.store.layout import CELL_KEYS, EDGES, Layout


class _Format(NamedTuple):
    write: Callable[[Path, Content], list[str]]
    """Returns what the format could not hold."""
    default_name: str
    many_networks: bool


_FORMATS = {
    "matrix": _Format(write_matrix, "matrix.csv", False),
    "xlsx": _Format(write_workbook, "networks.xlsx", True),
    "parquet": _Format(write_parquet, "edges.parquet", True),
    "graphml": _Format(write_graphml, "network.graphml", False),
}
_BY_SUFFIX = {Path(form.default_name).suffix: name for name, form in _FORMATS.items()}


class Exported(NamedTuple):
    path: Path
    networks: int
    links: int
    remarks: list[str]


def export(
    source: str | os.PathLike[str] | Run | Result,
    out: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    period: str | None = None,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    sample: int | None = None,
    force: bool = False,
) -> Path:
    """`bankcost export` in Python. Warns of whatever the format could not hold.

    Args:
        source: A run folder, a `Run`, or the one network of a `Result`.
        out: The file. The default is in the run folder.
        format: `matrix` or `graphml` for one network, `xlsx` or `parquet` for any number. The
            default follows from the suffix of `out`.
        period, alpha, gamma_a, gamma_l, sample: Keep only the networks with these keys.
        force: Replace a file that exists.
    """
    keys = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
    done = write_export(source, out, format, keys | {"sample": sample}, force)
    if done.remarks:
        warnings.warn("\n".join(done.remarks), AdjustmentWarning, stacklevel=2)
    return done.path


def write_export(
    source: Any, out: Any, format: str | None, keys: dict[str, Any], force: bool
) -> Exported:
    name = _format_name(format, out)
    form = _FORMATS[name]
    if not isinstance(source, Run | Result):
        source = load_run(source)
    if out is None and isinstance(source, Result):
        raise InputError("A Result has no folder to write in. Give out, the file to write.")
    path = source.path / form.default_name if out is None else Path(out)
    check_destination(path, force)
    if isinstance(source, Result):
        content, remarks = _of_result(source, keys)
    else:
        content, remarks = _of_run(source, keys, name)
    remarks += form.write(path, content)
    links = sum(keyed.network.links for keyed in content.networks)
    return Exported(path, len(content.networks), links, remarks)


def _format_name(format: str | None, out: Any) -> str:
    implied = None if out is None else _BY_SUFFIX.get(Path(out).suffix.lower())
    if format is None and implied is None:
        raise InputError(f"Give --format, one of {', '.join(_FORMATS)}.")
    name = str(implied if format is None else format)
    check_choice("format", name, tuple(_FORMATS))
    if implied not in (None, name):
        suffix = Path(_FORMATS[name].default_name).suffix
        raise InputError(f"{out} is named like another format than {name}. End it in {suffix}.")
    return name


def _keys(result: Result) -> dict[str, Any]:
    return {"period": result.period, **asdict(result.cell), "sample": result.sample}


def _of_result(result: Result, given: dict[str, Any]) -> tuple[Content, list[str]]:
    family = pd.DataFrame([_keys(sample) for sample in result.samples])
    matching(family, given, "The result")
    if given["sample"] is not None:
        result = result.samples[int(given["sample"])]
    period = {} if result.period is None else {"period": result.period}
    fields = ("status", "cost", "lower_bound", "gap", "stopped", "method")
    row = period | asdict(result.cell) | {name: getattr(result, name) for name in fields}
    remarks = [CAUTION, *map(str, (*result.adjustments, *result.notes))]
    networks = [Keyed(period, result.market, result.network)]
    content = Content(networks, pd.DataFrame([row | result.metrics]), remarks, result.core)
    return content, [] if result.status == OK else [f"The result is {result.status}."]


def _of_run(run: Run, given: dict[str, Any], name: str) -> tuple[Content, list[str]]:
    rows = matching(run.summary, given, run.path)
    single = not _FORMATS[name].many_networks
    if single and (open_keys := varying(rows, ("period", *CELL_KEYS))):
        flags = ", ".join(f"--{key.replace('_', '-')}" for key in open_keys)
        raise InputError(
            f"{run.path} holds several networks, and the {name} format holds one. Choose it with "
            f"{flags}, or use --format xlsx or parquet."
        )
    if solved(rows).empty:
        raise InputError(f"{run.path} has no network to export: {rows['status'].iloc[0]}")
    if name == "xlsx":  # before the networks are read, which takes far longer
        check_rows(int(rows["links"].sum()), "links")

    remarks, sample = [], given["sample"]
    if single and len(rows) > 1:
        sample = 0
        remarks.append(f"This is sample 0 of {len(rows):,}. Choose another with --sample.")
    if not run.complete:
        remarks.append("The run was interrupted. The command that began it resumes it.")
    if troubled := int((rows["status"] != OK).sum()):
        remarks.append(f"{troubled:,} of the summary's {len(rows):,} rows have no status of ok.")

    results = [
        one
        for result in run.results(**{key: given[key] for key in ("period", *CELL_KEYS)})
        for one in result.samples
        if sample in (None, one.sample)
    ]
    columns = Layout.of(run.info).keys(EDGES)
    networks = [
        Keyed({key: _keys(one)[key] for key in columns}, one.market, one.network) for one in results
    ]
    period = given["period"]
    kept = [
        r for r in (*run.adjustments, *run.notes) if period is None or r.period in (None, period)
    ]
    core = results[0].core if name == "graphml" else ()
    return Content(networks, rows, [CAUTION, *remarks, *map(str, kept)], core), remarks
