"""The search's benchmark: `python -m experiments.benchmark --help`."""
