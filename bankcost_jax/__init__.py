"""Reconstruct interbank networks from bank totals under decreasing link costs.

The names in `__all__` are the public interface. Modules below this one may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bankcost_jax.model.errors import AdjustmentWarning, InputError
from bankcost_jax.version import __version__

if TYPE_CHECKING:
    from bankcost_jax.api.compare import compare, similarity
    from bankcost_jax.api.export import export
    from bankcost_jax.api.generate import generate
    from bankcost_jax.api.measure import core_periphery, metrics, network_cost
    from bankcost_jax.api.report import write_report
    from bankcost_jax.api.solve import grid, solve, solve_panel
    from bankcost_jax.api.stress import stress
    from bankcost_jax.reading import ReadOptions
    from bankcost_jax.results.comparison import Comparison, load_comparison
    from bankcost_jax.results.result import Result
    from bankcost_jax.results.run import Run, load_run
    from bankcost_jax.results.stress import Stress, load_stress

# Each is imported on first use: JAX, pandas and matplotlib take seconds that few callers need.
_HOMES = {
    "reading": ("ReadOptions",),
    "api.solve": ("grid", "solve", "solve_panel"),
    "api.compare": ("compare", "similarity"),
    "api.export": ("export",),
    "api.generate": ("generate",),
    "api.measure": ("core_periphery", "metrics", "network_cost"),
    "api.stress": ("stress",),
    "results.comparison": ("Comparison", "load_comparison"),
    "api.report": ("write_report",),
    "results.result": ("Result",),
    "results.run": ("Run", "load_run"),
    "results.stress": ("Stress", "load_stress"),
}

__all__ = [
    "AdjustmentWarning",
    "Comparison",
    "InputError",
    "ReadOptions",
    "Result",
    "Run",
    "Stress",
    "__version__",
    "compare",
    "core_periphery",
    "export",
    "generate",
    "grid",
    "load_comparison",
    "load_run",
    "load_stress",
    "metrics",
    "network_cost",
    "similarity",
    "solve",
    "solve_panel",
    "stress",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
