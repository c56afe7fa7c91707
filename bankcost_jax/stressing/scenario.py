"""What a stress test assumes, checked once."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bankcost_jax.analysis.contagion import MAX_ROUNDS, MODELS
from bankcost_jax.model.errors import InputError, check_choice, check_number, check_whole

WEIGHTS = ("equity", "assets", "equal")


@dataclass(frozen=True)
class Scenario:
    loss: float | None = None
    """The share of equity that all banks lose at once. Without it or `bank`, each fails in turn."""
    lgd: float = 1.0
    weights: str = "equity"
    models: Any = None
    """Becomes a tuple in the order of `MODELS`. None is all."""
    max_rounds: int = MAX_ROUNDS
    bank: tuple[str, ...] = ()
    """The banks that fail together."""

    def __post_init__(self) -> None:
        check_choice("weights", self.weights, WEIGHTS)
        given = MODELS if self.models is None else self.models
        names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else [*given]
        for name in names:
            check_choice("models", name, MODELS)
        if not names:
            raise InputError("The list of models is empty.")
        checked = {
            "loss": None if self.loss is None else check_number("loss", self.loss, 0, 1),
            "lgd": check_number("lgd", self.lgd, 0, 1),
            "models": tuple(model for model in MODELS if model in names),
            "max_rounds": check_whole("max_rounds", self.max_rounds, 1, 10**9),
            "bank": tuple(sorted(set(self.bank))),
        }
        if checked["loss"] in (0, 1):
            raise InputError(
                f"loss must lie between 0 and 1, such as 0.1 for 10% of equity, not {self.loss!r}."
            )
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    @property
    def in_turn(self) -> bool:
        return self.loss is None and not self.bank

    @property
    def name(self) -> str:
        """Spells out every assumption that is not the default, so no two scenarios share it."""
        parts = ["each-bank"] if self.in_turn else []
        if self.bank:
            parts.append(f"bank-{_spelt(self.bank)}")
        if self.loss is not None:
            parts.append(f"common-{self.loss!r}")
        if self.lgd != Scenario.lgd:
            parts.append(f"lgd-{self.lgd!r}")
        if self.weights != Scenario.weights:
            parts.append(f"{self.weights}-weights")
        if self.models != MODELS:
            parts += self.models
        if self.max_rounds != Scenario.max_rounds:
            parts.append(f"rounds-{self.max_rounds}")
        return "_".join(parts)


def _spelt(names: tuple[str, ...]) -> str:
    """Part of a folder's name, which differs for other names even where case does not count."""
    joined = "+".join(names)
    if len(joined) <= 40 and all(re.fullmatch("[A-Z0-9]+", name) for name in names):
        return joined
    words = re.findall("[A-Za-z0-9]+", joined[:40])
    return "-".join([*words, hashlib.sha256(ascii(names).encode()).hexdigest()[:8]])
