"""Write a run, a comparison or a stress test in another program's format."""

import os
import warnings
from pathlib import Path

from bankcost_jax.exports.formats import write_export
from bankcost_jax.model.errors import AdjustmentWarning
from bankcost_jax.results.comparison import Comparison
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.stress import Stress


def export(
    source: str | os.PathLike[str] | Run | Result | Comparison | Stress,
    out: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    period: str | None = None,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    sample: int | None = None,
    force: bool = False,
) -> Path:
    """`bankcost export` in Python. Warns of whatever the format could not hold.

    Args:
        source: The folder of a run, a comparison or one stress test; a `Run`, `Comparison` or
            `Stress`; or the one network of a `Result`.
        out: The file. The default is in the folder.
        format: `matrix` or `graphml` for one network, `parquet` for any number, for the scores
            of a comparison or for a stress test's losses in each sample, and `xlsx` for every
            table. The default follows from the suffix of `out`.
        period, alpha, gamma_a, gamma_l, sample: Keep only the rows with these keys.
        force: Replace a file that exists.
    """
    keys = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
    done = write_export(source, out, format, keys | {"sample": sample}, force)
    if done.remarks:
        warnings.warn("\n".join(done.remarks), AdjustmentWarning, stacklevel=2)
    return done.path
