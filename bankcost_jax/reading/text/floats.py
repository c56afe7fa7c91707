"""The decimals that 32-bit floats stand for."""

import numpy as np
from numpy.typing import NDArray


def shortest(values: NDArray[np.float32]) -> NDArray[np.float64]:
    """Doubles that print as these floats do: a float32 0.1 must not become 0.10000000149."""
    if len(values) < 10_000:
        return values.astype(str).astype(np.float64)
    import pyarrow as pa  # several times faster, which is worth its import only here

    return np.array(pa.array(values).cast(pa.string()).cast(pa.float64()))
