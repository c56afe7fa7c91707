"""The contagion models by name. No other module knows one."""

from bankcost_jax.analysis.contagion.base import MINIMUM, ContagionModel, Figure, Parameter
from bankcost_jax.analysis.contagion.debtrank import DebtRank, LinearDebtRank
from bankcost_jax.analysis.contagion.eisenberg_noe import EisenbergNoe
from bankcost_jax.analysis.contagion.threshold import Threshold

MODELS: dict[str, ContagionModel] = {}


def register(model: ContagionModel) -> None:
    if model.name in MODELS:
        raise ValueError(f"There is already a contagion model named {model.name!r}.")
    MODELS[model.name] = model


def parameters() -> dict[str, Parameter]:
    """Those of all models."""
    return {one.name: one for model in MODELS.values() for one in model.parameters}


def figures() -> dict[str, Figure]:
    """Those of all models."""
    declared = (one for model in MODELS.values() for one in model.figures)
    return {one.name: one for one in (MINIMUM, *declared)}


register(Threshold())
register(DebtRank())
register(LinearDebtRank())
register(EisenbergNoe())
