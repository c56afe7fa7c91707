"""The options that shape a method's result."""

from dataclasses import dataclass

from bankcost_jax.model.errors import InputError, check_choice, check_number, check_whole
from bankcost_jax.model.limits import MAX_SAMPLES

SEARCHES = ("full", "pnwcr")
BOUNDS = ("quick", "tight")


@dataclass(frozen=True)
class Settings:
    """Each method names those that it uses."""

    seed: int = 0
    effort: float = 1.0
    time_limit: float | None = None
    search: str = "full"
    samples: int = 1
    tolerance: float = 0.02
    """How much dearer than the cheapest a sample may be, as a share of its cost."""
    density: float | None = None
    bound: str = "quick"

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
