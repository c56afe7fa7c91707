"""A stress test with its files read and all its input checked, before any work is done."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from bankcost_jax.analysis.contagion.registry import MODELS
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import ReadOptions
from bankcost_jax.reading.options import DEFAULTS
from bankcost_jax.results.stress import run_identity
from bankcost_jax.results.stress_words import FILES
from bankcost_jax.store.folder import Info, stamped
from bankcost_jax.stressing.balance_sheets import BalanceSheets
from bankcost_jax.stressing.files import EQUITY, BankFile, read_banks, read_holdings, read_scenarios
from bankcost_jax.stressing.matching import Matcher
from bankcost_jax.stressing.odd_figures import adjustments, check_figures
from bankcost_jax.stressing.settings import StressSettings
from bankcost_jax.stressing.sources import Source


@dataclass(frozen=True, eq=False)
class StressPlan:
    source: Source
    settings: StressSettings
    files: Mapping[str, BankFile]
    """By option."""
    periods: Sequence[BalanceSheets]
    every_period: bool
    """None were chosen, so a period that the run gains belongs to it too."""
    adjustments: Sequence[Adjustment]

    @classmethod
    def of(
        cls,
        source: Source,
        settings: StressSettings,
        *,
        scenarios: object = None,
        banks: object = None,
        holdings: object = None,
        period: object = None,
        read: ReadOptions = DEFAULTS,
    ) -> "StressPlan":
        matcher, chosen, files = Matcher(source), source.chosen(period), {}
        if banks is not None:
            files["banks"] = read_banks(banks, read)
            if source.links_only:
                chosen = matcher.add_unlinked(files["banks"], chosen)
        matcher.check_failing(settings.bank)
        if holdings is not None:
            files["holdings"] = read_holdings(holdings, read)
        if scenarios is not None:
            names = matcher.in_order(chosen, files.get("banks") if source.links_only else None)
            files["scenarios"] = read_scenarios(scenarios, read, names)
        matched = matcher.match(files, chosen)
        periods = [BalanceSheets(one, settings, matched[one]) for one in chosen]
        notes = [*source.notes, *(n for file in files.values() for n in file.notes), *matcher.notes]
        for sheets in periods:
            if not sheets.refusal():
                check_figures(sheets)
                notes += adjustments(sheets)
        return cls(matcher.source, settings, files, periods, period is None, notes)

    @cached_property
    def info(self) -> Info:
        """For `stress.json`, but for what the work will show."""
        source, files = self.source, self.files
        chosen = None if self.every_period else [str(one.period.label) for one in self.periods]
        named = {option: (file.name, file.digest) for option, file in files.items()}
        settings = self.settings.record() | dict.fromkeys(FILES) | {"period": chosen}
        figures = dict.fromkeys(name for sheets in self.periods for name in sheets.listed)
        return stamped(
            {
                "scenario": self.settings.name(named, chosen),
                "settings": settings | {option: name for option, (name, _) in named.items()},
                "files": {option: digest for option, (_, digest) in named.items()},
                "figures": [name for name in figures if name != EQUITY],
                "models": {name: MODELS[name].about() for name in self.settings.models},
                "keys": source.keys,
                "run": source.run and run_identity(source.run.info),
                "network": source.file,
                "quantiles": source.quantiles,
                "networks": [[one.period.label, one.period.digest] for one in self.periods],
                "inputs": [one.digest for one in self.periods],
            }
        )
