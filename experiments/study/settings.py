"""The size of the study, and where it writes."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

GAMMAS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 1.0)
CELL = ["alpha", "gamma_a", "gamma_l"]
SEARCHES = ("full", "pnwcr")
OTHER_DISTRIBUTIONS = ("pareto", "chi-squared", "uniform", "bootstrap")

REGIMES = {
    "Minimum density": (1.0, 1.0, 1.0),
    "Lenders pay": (1.0, 0.7, 1.0),
    "Borrowers pay": (0.0, 1.0, 0.7),
    "Both pay": (0.5, 0.7, 0.7),
}
"""The four cells of Figure 3."""


@dataclass(frozen=True)
class Study:
    work: Path = ROOT / "out" / "study"
    results: Path = ROOT / "experiments" / "results" / "study"
    seed: int = 0
    banks: int = 100
    markets: int = 100
    side_markets: int = 10
    """Markets of each robustness run, and of the comparison of the searches."""
    sizes: tuple[int, ...] = (25, 50, 100, 200)
    effort: float = 0.1
    pnwcr_share: float = 0.5
    """Of the effort, since a move of pnwcr takes about twice as long as a pivot."""
    draws: int = 1000
    measured_draws: int = 200
    """The draws of Table 4 whose structure is measured, which costs more than drawing them."""
    bootstrap_from: Path | None = None

    def effort_of(self, search: str) -> float:
        return self.effort * (self.pnwcr_share if search == "pnwcr" else 1)


QUICK = Study(
    work=ROOT / "out" / "study-quick" / "work",
    results=ROOT / "out" / "study-quick" / "results",
    banks=12,
    markets=2,
    side_markets=2,
    sizes=(10, 12),
    effort=0.002,
    draws=20,
    measured_draws=10,
)
