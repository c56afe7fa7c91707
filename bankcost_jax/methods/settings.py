"""The options that shape a method's result."""

from dataclasses import dataclass

from bankcost_jax.model.errors import InputError, check_choice, check_number, check_whole
from bankcost_jax.model.limits import MAX_SAMPLES
from bankcost_jax.model.options import option

SEARCHES = ("full", "pnwcr")
BOUNDS = ("quick", "tight")


@dataclass(frozen=True)
class Settings:
    """Each method names those that it uses."""

    seed: int = option(0, "The same seed gives the same networks, unless a time limit is reached.")
    effort: float = option(1.0, "Scales the number of moves.")
    time_limit: float | None = option(None, "Stop early, with the best found by then.", "SECONDS")
    search: str = option("full", "pnwcr keeps to the paper's own search space.", "|".join(SEARCHES))
    samples: int = option(1, "Networks for each problem.", left_to_method=True)
    tolerance: float = option(
        0.02, "How much dearer than the cheapest a sample may be, as a share."
    )
    density: float | None = option(None, "The share of pairs to link, for a method that takes one.")
    bound: str = option("quick", "tight proves more, and searches longer.", "|".join(BOUNDS))

    def __post_init__(self) -> None:
        check_choice("search", self.search, SEARCHES)
        check_choice("bound", self.bound, BOUNDS)
        checked: dict[str, object] = {
            "seed": check_whole("seed", self.seed, 0, 2**64 - 1),
            "samples": check_whole("samples", self.samples, 1, MAX_SAMPLES),
            "tolerance": check_number("tolerance", self.tolerance, 0),
            "effort": _above_zero("effort", self.effort, 1e6),
        }
        if self.time_limit is not None:
            checked["time_limit"] = _above_zero("time_limit", self.time_limit, 1e9)
        if self.density is not None:
            checked["density"] = check_number("density", self.density, 0, 1)
        for name, value in checked.items():
            object.__setattr__(self, name, value)


def _above_zero(name: str, value: object, high: float) -> float:
    if number := check_number(name, value, 0, high):
        return number
    raise InputError(f"{name} must be above 0.")
