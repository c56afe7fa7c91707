"""What a result, a run or a comparison gives to an export."""

import os
from collections.abc import Collection, Iterator
from dataclasses import asdict
from functools import cache
from pathlib import Path

import pandas as pd

from bankcost_jax.exports.content import Content, Keyed, Keys, remarks_of_period, troubles
from bankcost_jax.exports.stress_source import about_stress, stress_tables
from bankcost_jax.exports.tables import Table
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.model.outcome import OK
from bankcost_jax.results import verdict
from bankcost_jax.results.comparison import TRUTH, Comparison, load_comparison
from bankcost_jax.results.display import CAUTION
from bankcost_jax.results.ranges import RangeWording
from bankcost_jax.results.result import Result
from bankcost_jax.results.rows import solved_rows
from bankcost_jax.results.run import Run, load_run
from bankcost_jax.results.selection import matching, solved, varying
from bankcost_jax.results.side_tables import previous_rows, side_kinds
from bankcost_jax.results.stress import Stress, load_stress
from bankcost_jax.store.commit import located
from bankcost_jax.store.folder import Info
from bankcost_jax.store.kinds import COMPARISON, STRESS
from bankcost_jax.store.layout import CELL_KEYS, EDGES, PREVIOUS_LINKS, RunLayout
from bankcost_jax.store.text_safety import read_rows

_PROBLEM = ("period", *CELL_KEYS)

Source = Run | Result | Comparison | Stress


def open_folder(folder: str | os.PathLike[str]) -> Run | Comparison | Stress:
    """Whichever it holds."""
    if os.path.lexists(located(Path(folder), COMPARISON.info)):
        return load_comparison(folder)
    if located(Path(folder), STRESS.info).exists():
        return load_stress(folder)[0]
    return load_run(folder)


def _keys(result: Result) -> Keys:
    return {"period": result.period, **asdict(result.cell), "sample": result.sample}


def result_content(result: Result, given: Keys) -> Content:
    matching(pd.DataFrame([_keys(sample) for sample in result.samples]), given, "The result")
    if given["sample"] is not None:
        result = result.samples[int(given["sample"])]
    period = {} if result.period is None else {"period": result.period}
    count, side = len(result.samples), result.market.constraints or Constraints.none(0)
    about = result.found.quantiles, tuple(result.diagnostics), side_kinds(result.market)
    form = RunLayout(bool(period), False, count > 1, *about, errors=result.found.quantiles)

    def tables() -> Iterator[Table]:
        rows = solved_rows(form, [result]) | {PREVIOUS_LINKS: previous_rows(side.history)}
        for name, header in form.headers().items():
            table = Table.of_texts(name, header, read_rows(map(",".join, rows[name])))
            yield table.matching({"sample": result.sample}).without("sample")

    return Content(
        summary=f"1 network, {counted(result.links, 'link')}",
        links=result.links,
        networks=lambda: [Keyed(period, result)],
        tables=tables,
        remarks=lambda: [
            *_cautions([count], form),
            *map(str, (*result.adjustments, *result.notes)),
        ],
        warnings=[] if result.status == OK else [f"The result is {result.status}."],
    )


def run_content(run: Run, given: Keys, single: str | None) -> Content:
    """`single` names a format that holds only one network."""
    rows, folder, form = (
        matching(run.summary, given, run.path),
        run.stored.folder,
        run.stored.layout,
    )
    if single and (open_keys := varying(rows, _PROBLEM)):
        flags = ", ".join(f"--{key.replace('_', '-')}" for key in open_keys)
        raise InputError(
            f"{run.path} holds several networks, and the {single} format holds one. Choose it with "
            f"{flags}, or use --format xlsx or parquet."
        )
    if solved(rows).empty:
        raise InputError(f"{run.path} has no network to export: {rows['status'].iloc[0]}")
    folder.check()
    warnings = troubles("run", run.complete, rows)
    if single and len(rows) > 1:
        warnings.insert(0, f"This is sample 0 of {len(rows):,}. Choose another with --sample.")
        given, rows = given | {"sample": 0}, rows.head(1)
    stresses = cache(lambda: load_stress(run.path))

    def networks() -> list[Keyed]:
        return [
            Keyed({key: _keys(one)[key] for key in form.keys(EDGES)}, one)
            for result in run.results(**{key: given[key] for key in _PROBLEM})
            for one in result.samples
            if given["sample"] in (None, one.sample)
        ]

    def tables() -> list[Table]:
        headers = {name: folder.header(name) for name in run.info.get("tables", form.headers())}
        own = [Table.of_texts(name, h, folder.rows(name, h)) for name, h in headers.items()]
        return [table.matching(given) for table in (*own, *stress_tables(stresses()))]

    def remarks() -> Iterator[str]:
        counts = solved(matching(run.summary, given | {"sample": None}, run.path))
        yield from _cautions(
            counts.groupby([key for key in _PROBLEM if key in counts]).size(), form
        )
        yield from remarks_of_period((*run.adjustments, *run.notes), given)
        for one in stresses():
            yield from (f"Stress test {one.scenario}: {text}" for text in about_stress(one, given))
        yield from _provenance(run.info)

    links = int(rows["links"].sum())
    summary = f"{counted(len(solved(rows)), 'network')}, {counted(links, 'link')}"
    return Content(summary, links, networks, tables, remarks, warnings)


def comparison_content(found: Comparison, given: Keys) -> Content:
    rows = matching(found.scores, given, found.path or "The comparison")
    frames = {"scores": found.scores}
    if not found.ensemble_scores.empty:
        frames = {"ranking": found.ranking, "ensemble_scores": found.ensemble_scores} | frames
    if found.worth is not None:
        frames["worth"] = found.worth
    warnings = [] if found.ok else troubles("comparison", found.complete, rows)
    methods = rows.loc[rows["networks"].notna() & (rows["kind"] != TRUTH), "method"]
    return Content(
        summary=f"the scores of {counted(methods.nunique(), 'method')}",
        links=0,
        networks=list,
        tables=lambda: [Table.of_frame(*named).matching(given) for named in frames.items()],
        remarks=lambda: [
            *(verdict.verdict(found), verdict.conditions(found), *verdict.unable(found)),
            verdict.LEGEND,
            *remarks_of_period((*found.adjustments, *found.notes), given),
            *_provenance(found.info),
        ],
        warnings=warnings,
    )


def _cautions(counts: Collection[int], form: RunLayout) -> list[str]:
    """`counts` are the samples that each problem has, which a time limit may have left uneven."""
    fewest, most = min(counts), max(counts)
    uneven = f"The problems have {fewest:,} to {most:,} samples. Where they have fewest: "
    meaning = uneven * (fewest < most) + RangeWording(fewest, form.quantiles).meaning
    return [CAUTION, *[meaning] * form.sampled]


def _provenance(info: Info) -> Iterator[str]:
    source = info["input"]
    yield f"Made by bankcost-jax {info['package_version']} from {source['name']}."
    for option, name in info.get("side", {}).get("files", {}).items():
        yield f"File of {option}: {name}"
    yield f"Digest of the input: {source['digest']}"
    for name, value in info["settings"].items():
        if value is not None and name != "cells":
            text = ", ".join(map(str, value)) if isinstance(value, list) else value
            yield f"Setting {name}: {text}"
