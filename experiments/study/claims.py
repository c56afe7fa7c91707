"""Judge every claim on the main grid, and on the markets that both searches solved."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from experiments.study import claims_setup, store, sweeps
from experiments.study.claims_findings import findings
from experiments.study.evidence import Claim, Markets
from experiments.study.settings import Study


def run(study: Study) -> None:
    main = findings(Markets(sweeps.main_grid(study).rows), study.banks)
    rows = list(_rows(main, "grid", "full", study.markets))
    for search, sweep in sweeps.both_searches(study).items():
        markets = Markets(sweep.rows)
        claims = [
            *findings(markets, study.banks),
            *claims_setup.robustness(sweeps.robustness(study, search)),
            claims_setup.near_optimal(markets),
        ]
        rows += _rows(claims, "side", search, study.side_markets)
    store.save(study, "claims", pd.DataFrame(rows).sort_values(["claim", "check"], kind="stable"))


def _rows(claims: list[Claim], run: str, search: str, markets: int) -> Iterator[dict[str, Any]]:
    for number, claim in enumerate(claims, 1):
        verdict = claim.verdict
        for place, check in enumerate(claim.checks, 1):
            yield {
                "claim": number,
                "where": claim.where,
                "statement": claim.statement,
                "run": run,
                "search": search,
                "markets": markets,
                "verdict": verdict,
                "check": place,
                "what": check.what,
                "needs": f"{check.test} {check.threshold:g}",
                "mean": round(check.mean, 10),
                "se": round(check.se, 10),
                "outcome": check.outcome,
            }
