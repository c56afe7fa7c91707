"""Work out a stress test period by period, and keep the periods that were worked out before."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion.registry import MODELS
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results import stress_tables as form
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress import Stress, save_stress
from bankcost_jax.results.stress_samples import SampleLosses, place_of
from bankcost_jax.results.stress_words import FILES, about_model, flag
from bankcost_jax.runtime.progress import ProgressWatcher
from bankcost_jax.store.folder import stamped
from bankcost_jax.store.layout import CELL_KEYS
from bankcost_jax.stressing.balance_sheets import BalanceSheets
from bankcost_jax.stressing.destination import done_before, earlier_result, folder_for
from bankcost_jax.stressing.matching import about_banks
from bankcost_jax.stressing.plan import StressPlan
from bankcost_jax.stressing.settings import StressSettings
from bankcost_jax.stressing.sources import Ensemble, Keys, Source
from bankcost_jax.stressing.tables import MOST_TRACED, stress_ensemble

_SELF_LOAN, _FAILURES_CUT = "self-loan", "failures-cut"


def run_stress(
    plan: StressPlan,
    *,
    save: bool = False,
    out: Path | None = None,
    beside: Stress | str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> tuple[Stress, int]:
    """The result, and the number of its periods that were kept from a saved one."""
    folder = folder_for(plan, out) if save or out is not None else None
    before = None if beside is None else earlier_result(plan, beside)
    saved = {} if folder is None else done_before(plan, folder)
    kept = sum(sheets.digest in saved for sheets in plan.periods)
    job = _Job(plan, ProgressWatcher(progress, many=False), len(plan.periods) - kept)
    with job.watcher.watching():
        for sheets in plan.periods:
            if sheets.digest in saved:
                job.keep(sheets, saved[sheets.digest])
            else:
                job.work_out(sheets)
    found = job.result()
    if before is not None:
        info = found.info | {"beside": before.scenario}
        found = replace(found, changes=found.beside(before), info=info)
    if folder is None:
        return found, kept
    if out is not None and plan.source.run is not None:
        way = os.path.relpath(plan.source.run.path.resolve(), out.resolve())
        found = replace(found, info=found.info | {"run_folder": way})
    return save_stress(found, folder), kept


def repeated(stress: Stress | None, result: Result, progress: bool) -> Stress | str:
    """The same test on another run's result, or why there is none. None fails each bank in turn."""
    settings = stress.info["settings"] if stress else {}
    if files := [flag(option) for option in FILES if settings.get(option)]:
        return f"it needs the stress command with the same {' and '.join(files)}"
    try:
        own = StressSettings.of_record(settings) if stress else StressSettings.of({})
        source = Source.of_result(result)
        if refusal := BalanceSheets(source.periods[0], own, {}).refusal():
            return refusal
        return run_stress(StressPlan.of(source, own), progress=progress)[0]
    except InputError as error:  # such as a model that is not registered here
        return str(error).rstrip(".")


@dataclass
class _Job:
    plan: StressPlan
    watcher: ProgressWatcher
    periods_to_do: int
    done: int = 0
    """Pairs of a problem and a model."""
    parts: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    samples: dict[str, SampleLosses] = field(default_factory=dict)
    remarks: list[Adjustment] = field(default_factory=list)
    """Those that only the work can show."""

    def keep(self, sheets: BalanceSheets, saved: Stress) -> None:
        period = sheets.period.label
        for name, table in saved.tables.items():
            if name not in (form.CHANGES, form.BALANCE_SHEETS):
                self.parts[name].append(form.having(table, {"period": period}))
        for row in self.parts[form.SUMMARY][-1].dropna(subset="networks").to_dict("records"):
            place = place_of(row, saved.keys)
            self.samples[place] = saved.draws[place]()
        self.remarks += [
            one
            for one in (*saved.adjustments, *saved.notes)
            if one.period == period and one.kind in (_SELF_LOAN, _FAILURES_CUT)
        ]

    def work_out(self, sheets: BalanceSheets) -> None:
        for keys, networks in sheets.period.problems():
            status = networks if isinstance(networks, str) else sheets.refusal()
            for model in self.plan.settings.models:
                if isinstance(networks, str) or status:
                    blank = keys | {"model": model, "status": status}
                    self.parts[form.SUMMARY].append(pd.DataFrame([blank]))
                else:
                    self._stress(sheets, keys | {"model": model}, networks, model)
                self.done += 1

    def _stress(self, sheets: BalanceSheets, keys: Keys, networks: Ensemble, model: str) -> None:
        plan, period = self.plan, sheets.period.label
        found = stress_ensemble(sheets, networks, model, plan.source.quantiles, self._report)
        about = about_model(MODELS[model], plan.info["settings"], sheets.figures)
        for name, table in found.tables.items():
            self.parts[name].append(table.assign(**keys, **(about if name == form.SUMMARY else {})))
        self.samples[place_of(keys, plan.source.keys)] = found.samples
        own = np.unique(np.concatenate([n.lender[n.lender == n.borrower] for n in networks]))
        if names := sheets.names[own].tolist():
            self.remarks.append(
                about_banks(_SELF_LOAN, "Ignored the self-loans of {}.", period, names)
            )
        if found.listed:
            message = (
                f"{model}{_cell(keys)} fails so many banks that {form.FAILURES} lists only the "
                f"{found.listed:,} most frequent of each shock. --bank lists all of one shock."
            )
            self.remarks.append(Adjustment(_FAILURES_CUT, message, period))

    def _report(self, share: float) -> None:
        if self.watcher.interrupted:
            raise KeyboardInterrupt  # part of a ranking would mislead, so nothing is kept
        whole = self.periods_to_do * self.plan.source.cells * len(self.plan.settings.models)
        self.watcher.progress((self.done + share) / whole, None)

    def result(self) -> Stress:
        plan = self.plan
        tables = {name: pd.concat(own, ignore_index=True) for name, own in self.parts.items()}
        if not self.samples:
            cause = tables[form.SUMMARY]["status"].iloc[0].rstrip(".")
            advice = (
                " A stress test needs an equity column in the table that is solved or in --banks, "
                "or equity= in Python."
            )
            raise InputError(f"There is nothing to stress: {cause}.{advice * ('equity' in cause)}")
        sheets = [one.table() for one in plan.periods if not one.refusal()]
        tables[form.BALANCE_SHEETS] = pd.concat(sheets)
        adjustments = [*plan.adjustments, *(one for one in self.remarks if one.kind == _SELF_LOAN)]
        notes = [one for one in self.remarks if one.kind != _SELF_LOAN]
        notes += _notes(form.typed(form.SUMMARY, tables[form.SUMMARY], plan.info), plan)
        remarks = {"adjustments": adjustments, "notes": notes}
        # The cells of a grid repeat a remark word for word.
        info = {kind: list(map(asdict, dict.fromkeys(own))) for kind, own in remarks.items()}
        draws = {place: (lambda own=own: own) for place, own in self.samples.items()}
        return Stress.of(tables, stamped(plan.info | info), draws)


def _cell(row: Mapping[str, object]) -> str:
    cell = ", ".join(f"{key} {row[key]:g}" for key in CELL_KEYS if key in row)
    return f" at {cell}" if cell else ""


def _notes(summary: pd.DataFrame, plan: StressPlan) -> Iterator[Adjustment]:
    settings, scenarios = plan.settings, "scenarios" in plan.files
    idle = [name for name in settings.models if not MODELS[name].spreads_before_failure]
    if idle and not (summary["shock_failures"] > 0).any():
        shock = "No scenario fails a" if scenarios else "A common loss fails no"
        message = f"{shock} bank by itself, so {' and '.join(idle)} add nothing."
        yield Adjustment("no-failure", message)
    if scenarios and (summary["shocks"] > MOST_TRACED).any():
        message = (
            f"{form.FAILURES} and {form.HITS} are empty for more than {MOST_TRACED} scenarios. "
            "To see who fails through which loan, give a few of them on their own."
        )
        yield Adjustment("not-traced", message)
    for row in summary.to_dict("records"):
        if row["unconverged"] > 0:
            message = (
                f"{row['model']}{_cell(row)} had not converged after {settings.max_rounds:,} "
                f"rounds in {row['unconverged']:,.0f} of {row['networks'] * row['shocks']:,.0f} "
                "cases, so its losses are lower bounds. Raise --max-rounds."
            )
            yield Adjustment("not-converged", message, row.get("period"))
        elif row["status"] != OK and row["model"] == settings.models[0]:
            message = f"Not stressed{_cell(row)}: {row['status'].rstrip('.')}."
            yield Adjustment("not-stressed", message, row.get("period"))
