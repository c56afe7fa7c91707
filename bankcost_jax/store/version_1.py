"""Format version 1: what it lacks, and how far its tables can vouch for each other.

Nothing here may follow later formats, since it describes folders that users have.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TypeVar

from bankcost_jax.store.folder import Folder, Info, Kind

_CELL = ("alpha", "gamma_a", "gamma_l")
_METRICS = (
    *("links", "density", "herfindahl_out", "herfindahl_in", "lending_depth", "borrowing_depth"),
    *("symmetry", "size_rank_correlation", "core_size", "core_error"),
)
_PROBLEM = ("period", *_CELL)

Counted = TypeVar("Counted")
Record = Mapping[str, str]
Key = tuple[str | float, ...]


def migrate_run(info: Info) -> Info:
    exact = info["settings"]["method"] not in ("max-entropy", "fitness")
    return info | {"method": {"exact": exact, "quantiles": False, "diagnostics": []}}


def migrate_stress(info: Info) -> Info:
    return info | {"quantiles": False}


def run_headers(info: Info) -> dict[str, tuple[str, ...]]:
    """The columns of each table, and so of the parts of an unfinished run, which have no header."""
    period = ("period",) * (info["periods"] != [None])
    problem = period + _CELL * (info["command"] == "grid")
    sample = ("sample",) * (info["settings"]["samples"] > 1)
    headers = {
        "edges.csv": (*problem, *sample, "lender", "borrower", "amount"),
        "summary.csv": (
            *(*period, *_CELL, *sample, "status", "cost", "lower_bound", "gap", "stopped"),
            *("method", "banks", *_METRICS, "core", "margin_error"),
        ),
        "margins.csv": (*period, "bank", "assets", "liabilities", "equity"),
    }
    if sample:
        ends = "lender", "borrower"
        headers["link_frequencies.csv"] = (*problem, *ends, "frequency", "mean_amount")
        headers["metric_ranges.csv"] = (*problem, "metric", "min", "mean", "max")
    return headers


def _key(record: Record, names: Iterable[str]) -> Key:
    return tuple(float(record[n]) if n in _CELL else record[n] for n in names if n in record)


def _expect(
    folder: Folder, name: str, found: Mapping[Counted, float], due: Mapping[Counted, float]
) -> None:
    if any(abs(found.get(key, 0) - due.get(key, 0)) > 0.5 for key in {*found, *due}):
        raise folder.damaged(name, "its rows do not agree with the rest of the folder")


def _counts(folder: Folder, name: str, keys: Iterable[str]) -> Counter[Key]:
    with folder.reading(name):
        return Counter(_key(record, keys) for record in folder.records(name))


def check_run(folder: Folder) -> None:
    info, headers = folder.info, run_headers(folder.info)
    network = [key for key in (*_PROBLEM, "sample") if key in headers["edges.csv"]]
    problem = [key for key in network if key != "sample"]
    edges = _counts(folder, "edges.csv", network)
    with folder.reading("summary.csv"):
        summary = list(folder.records("summary.csv"))
        solved = [row for row in summary if row["cost"]]
        links = {_key(row, network): int(row["links"]) for row in solved}
        banks = {_key(row, ["period"]): int(row["banks"]) for row in solved}
        problems = len({_key(row, _PROBLEM) for row in summary})
    whole = problems == len(info["periods"]) * len(info["settings"]["cells"])
    if not whole or edges.keys() - links.keys():
        raise folder.damaged("summary.csv", "rows are missing")
    _expect(folder, "edges.csv", edges, links)
    _expect(folder, "margins.csv", _counts(folder, "margins.csv", ["period"]), banks)
    if "metric_ranges.csv" not in headers:
        return
    samples = Counter(_key(row, problem) for row in solved)
    ranges = dict.fromkeys(samples, len(_METRICS) + 1)
    _expect(folder, "metric_ranges.csv", _counts(folder, "metric_ranges.csv", problem), ranges)
    seen: Counter[Key] = Counter()
    due: Counter[Key] = Counter()
    for row in solved:
        due[_key(row, problem)] += int(row["links"])
    with folder.reading("link_frequencies.csv"):
        for row in folder.records("link_frequencies.csv"):
            key = _key(row, problem)
            seen[key] += round(float(row["frequency"]) * samples[key])
    _expect(folder, "link_frequencies.csv", seen, due)


def check_comparison(folder: Folder) -> None:
    settings, name = folder.info["settings"], "scores.csv"
    # Each period has the truth, and each method one row, or one for each cell if it has cells.
    each = 1 + len(settings["methods"]) + max(len(settings["cells"]) - 1, 0)
    with folder.reading(name):
        rows = list(folder.records(name))
        found = Counter(row["kind"] == "mean" for row in rows)
        ensembles = sum(r["kind"] == "single" and float(r["networks"] or 0) > 1 for r in rows)
    _expect(folder, name, found, {False: each * len(folder.info["periods"]), True: ensembles})


def check_stress(folder: Folder) -> None:
    """A stress folder lies two levels inside its run, whose margins say which banks there are."""
    info = folder.info
    run = Folder(folder.path.parent.parent, Kind("run", "run.json", ("input", "periods"), ""))
    if run.info["input"]["digest"] != info["run"]["input"]["digest"]:
        # The run was updated since, so only the shape of the tables can be checked.
        for name in ("summary.csv", "banks.csv"):
            _counts(folder, name, ())
        return
    keys = [*info["keys"], "model"]
    with run.reading("margins.csv"):
        named = (row for row in run.records("margins.csv") if row["bank"] != "EXTERNAL")
        banks = Counter(_key(row, ["period"]) for row in named)
    with folder.reading("summary.csv"):
        summary = list(folder.records("summary.csv"))
        due = {_key(row, keys): banks[_key(row, ["period"])] for row in summary if row["networks"]}
    sizes = run.info["periods"], run.info["settings"]["cells"], info["settings"]["models"]
    if len(summary) != math.prod(map(len, sizes)):
        raise folder.damaged("summary.csv", "rows are missing")
    _expect(folder, "banks.csv", _counts(folder, "banks.csv", keys), due)
