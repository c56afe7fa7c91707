"""Until the report has moved to `job.repeated`."""

from dataclasses import dataclass

from bankcost_jax.results.result import Result
from bankcost_jax.stressing.balance_sheets import BalanceSheets
from bankcost_jax.stressing.scenario import Scenario
from bankcost_jax.stressing.sources import Source


@dataclass
class Problem:
    source: Source

    @classmethod
    def of_result(cls, result: Result) -> "Problem":
        return cls(Source.of_result(result))

    def refusal(self, scenario: Scenario) -> str | None:
        return BalanceSheets(self.source.periods[0], scenario.settings, {}).refusal()
