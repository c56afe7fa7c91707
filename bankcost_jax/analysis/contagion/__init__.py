"""Models of contagion, and the cascades that run them on many networks and shocks."""

from bankcost_jax.analysis.contagion.base import Floats
from bankcost_jax.analysis.contagion.cascades import contagion

__all__ = ["Floats", "contagion"]
