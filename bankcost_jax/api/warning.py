"""Tell a Python caller what the command would print as warnings."""

import warnings
from collections.abc import Sequence

from bankcost_jax.model.errors import AdjustmentWarning

_SHOWN = 5


def warn(remarks: Sequence[object], stacklevel: int) -> None:
    lines = [str(remark) for remark in remarks[:_SHOWN]]
    if len(remarks) > _SHOWN:
        lines.append(f"{len(remarks) - _SHOWN:,} more are in the result's adjustments and notes.")
    if lines:
        warnings.warn("\n".join(lines), AdjustmentWarning, stacklevel=stacklevel)
