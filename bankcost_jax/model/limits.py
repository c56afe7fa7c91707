"""Sizes past which a job is refused at once. All are well above real use."""

MAX_BANKS = 200_000
"""Banks in one period. The largest national system has about 10,000."""

MAX_BANKS_WITH_SIDE = 2_000
"""Banks in one period with side information, whose tables hold every pair of banks."""

MAX_PERIODS = 20_000
"""Periods in one panel."""

MAX_CELLS = 20_000
"""Cells in one grid."""

MAX_SAMPLES = 10_000
"""Samples of one problem."""

MAX_NETWORKS = 1_000_000
"""Periods × cells × samples in one run."""

MAX_NODES_IN_PERIOD = 50_000_000
"""Banks × cells × samples in one period, which the host holds at once."""

MAX_PRICE = 1e15
"""The size of a pair's cost, rate or distance, which 32-bit floats must hold with ease."""

MAX_EXPONENT = 100
"""Amounts lie between 10^-MAX_EXPONENT and 10^MAX_EXPONENT, or are zero."""
