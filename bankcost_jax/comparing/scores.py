"""The rows that score one method's networks, or describe the truth, in one period."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from bankcost_jax.analysis.ensemble import Ensemble, value_range
from bankcost_jax.analysis.ensemble_scores import ensemble_scores
from bankcost_jax.analysis.similarity import similarity
from bankcost_jax.analysis.structure import structure
from bankcost_jax.comparing.truth import Truth
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import OK
from bankcost_jax.results.comparison import ENSEMBLES, MEAN, SINGLE, TABLE, TRUTH
from bankcost_jax.results.result import Result
from bankcost_jax.runner.job import Job

Record = dict[str, Any]
Records = dict[str, list[Record]]
"""By table. A column that a record lacks is empty."""


def truth_records(truth: Network | str) -> Records:
    """`truth` is the network, or else why there is none."""
    row: Record = {"method": TRUTH, "kind": TRUTH}
    if isinstance(truth, str):
        return {TABLE: [row | {"status": truth}]}
    row |= {"status": OK, "networks": 1, "banks": truth.size}
    return {TABLE: [row | structure(truth).as_dict()]}


def unscored_records(job: Job, reason: str) -> Records:
    rows = [_record(job, cell, reason) for cell in job.cells]
    return {TABLE: rows, ENSEMBLES: rows}


def scored_records(job: Job, true: Truth, results: Sequence[Result]) -> Records:
    truth, equity = true.network(results[0].market), true.real_equity(results[0].market)
    records: Records = {TABLE: [], ENSEMBLES: []}
    for result in results:
        networks = result.found.networks
        row = _record(job, result.cell, result.status)
        row |= {"networks": len(networks), "banks": truth.size}
        records[TABLE] += (row | figures for figures in _closeness(truth, networks))
        records[ENSEMBLES].append(row | ensemble_scores(truth, networks, equity))
    return records


def _record(job: Job, cell: Cell, status: str) -> Record:
    keys = asdict(cell) if job.method.uses_cells else {}
    return {"method": job.method.name, **keys, "kind": SINGLE, "status": status}


def _closeness(truth: Network, networks: Sequence[Network]) -> Iterator[Record]:
    """One network's figures are averaged over the samples, so that no lucky draw decides."""

    def measure(network: Network) -> Record:
        return similarity(truth, network) | structure(network).as_dict()

    each = [measure(network) for network in networks]
    yield {name: value_range([one[name] for one in each])[1] for name in each[0]}
    if len(networks) > 1:
        yield {"kind": MEAN} | measure(Ensemble.of(networks).mean)
