"""The formats, and the one way in which each of them is written."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from bankcost_jax.exports.content import Content, Keys
from bankcost_jax.exports.destination import check_destination, drafted
from bankcost_jax.exports.graphml import write_graphml
from bankcost_jax.exports.matrix import write_matrix
from bankcost_jax.exports.parquet import write_losses, write_parquet, write_scores
from bankcost_jax.exports.sources import (
    Source,
    comparison_content,
    open_folder,
    result_content,
    run_content,
)
from bankcost_jax.exports.stress_source import stress_content
from bankcost_jax.exports.workbook import write_workbook
from bankcost_jax.model.errors import InputError, check_choice
from bankcost_jax.results.comparison import Comparison
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.stress import Stress


class _Format(NamedTuple):
    write: Callable[[Path, Content], list[str]]
    """Returns what the format could not hold."""
    default_name: str
    many_networks: bool = True


_FORMATS = {
    "matrix": _Format(write_matrix, "matrix.csv", many_networks=False),
    "xlsx": _Format(write_workbook, "networks.xlsx"),
    "parquet": _Format(write_parquet, "edges.parquet"),
    "graphml": _Format(write_graphml, "network.graphml", many_networks=False),
}
_FOR_COMPARISONS = {
    "xlsx": _Format(write_workbook, "comparison.xlsx"),
    "parquet": _Format(write_scores, "scores.parquet"),
}
_FOR_STRESS_TESTS = {
    "xlsx": _Format(write_workbook, "stress.xlsx"),
    "parquet": _Format(write_losses, "losses.parquet"),
}
_WITHOUT_NETWORKS: dict[type, tuple[str, dict[str, _Format]]] = {
    Comparison: ("a comparison has only scores", _FOR_COMPARISONS),
    Stress: ("a stress test has only losses", _FOR_STRESS_TESTS),
}
_BY_SUFFIX = {Path(form.default_name).suffix: name for name, form in _FORMATS.items()}


class Exported(NamedTuple):
    path: Path
    summary: str
    remarks: list[str]


def write_export(source: Any, out: Any, format: str | None, keys: Keys, force: bool) -> Exported:
    name = _format_name(format, out)
    if not isinstance(source, Source):
        source = open_folder(source)
    noun, formats = _WITHOUT_NETWORKS.get(type(source), ("", _FORMATS))
    if (form := formats.get(name)) is None:
        raise InputError(
            f"The {name} format holds a network, and {noun}. Use --format {' or '.join(formats)}."
        )
    path = _folder(source) / form.default_name if out is None else Path(out)
    check_destination(path, force)
    if isinstance(source, Run):
        content = run_content(source, keys, None if form.many_networks else name)
    elif isinstance(source, Result):
        content = result_content(source, keys)
    elif isinstance(source, Stress):
        content = stress_content(source, keys)
    else:
        content = comparison_content(source, keys)
    with drafted(path) as draft:
        losses = form.write(draft, content)
    return Exported(path, content.summary, [*content.warnings, *losses])


def _folder(source: Source) -> Path:
    if isinstance(source, Result) or source.path is None:
        kind = type(source).__name__
        raise InputError(f"This {kind} has no folder to write in. Give out, the file to write.")
    return source.path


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
