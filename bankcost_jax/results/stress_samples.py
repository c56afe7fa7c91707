"""The losses in each network of a stress test. They are too many for a CSV file."""

import json
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax.analysis.contagion import Floats
from bankcost_jax.store.atomic import replacing
from bankcost_jax.store.folder import Folder

FILE = "losses.npz"


class SampleLosses(NamedTuple):
    """Of one problem under one model. Losses are shares, and the means are over the shocks."""

    shocks: NDArray[np.str_]
    first_round: Floats
    """By shock: the system's loss before any contagion."""
    impact: Floats
    """Networks × shocks: what contagion adds to that."""
    banks: NDArray[np.str_]
    own_loss: Floats
    """By bank: its mean loss before any contagion."""
    vulnerability: Floats
    """Networks × banks: what contagion adds to that."""
    failures: Floats
    """By network: the mean number of banks that contagion fails."""
    amount: Floats
    """By network: the mean amount that it costs the banks."""

    def frame(self, by: str) -> pd.DataFrame:
        """A row for each sample and each `shock`, or each `bank`."""
        names, first, added, title = (
            (self.shocks, self.first_round, self.impact, "impact")
            if by == "shock"
            else (self.banks, self.own_loss, self.vulnerability, "vulnerability")
        )
        samples, count = added.shape
        columns = {
            "sample": np.repeat(np.arange(samples), count),
            by: pd.Index(names).take(np.tile(np.arange(count), samples)),
            title: added.ravel(),
            "total": (first + added).ravel(),
        }
        return pd.DataFrame(columns)


Samples = Mapping[str, Callable[[], SampleLosses]]
"""By `place_of`. Stored ones are read only when they are called for."""


def place_of(row: Mapping[str, object], keys: Sequence[str]) -> str:
    """Names the problem and the model of a summary's row."""
    values = (row[key] for key in (*keys, "model"))
    return json.dumps([float(one) if isinstance(one, Real) else one for one in values])


def write_samples(path: Path, samples: Samples) -> None:
    arrays = {
        f"{place}.{name}": array
        for place, load in samples.items()
        for name, array in load()._asdict().items()
    }
    with replacing(path, binary=True) as file:
        np.savez(file, **arrays)


def read_samples(folder: Folder, place: str) -> SampleLosses:
    folder.check(FILE)
    with folder.reading(FILE) as path, np.load(path) as arrays:
        return SampleLosses(*(arrays[f"{place}.{name}"] for name in SampleLosses._fields))
