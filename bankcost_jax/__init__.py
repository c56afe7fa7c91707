"""Reconstruct interbank networks from bank totals under decreasing link costs.

The names in `__init__.pyi` are the public interface. Modules below this one may change.
"""

import lazy_loader

from bankcost_jax import source as _source  # noqa: F401  notes the files before any is loaded

# Each is imported on first use: JAX, pandas and matplotlib take seconds that few callers need.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
