"""Whole jobs, from input to result: what the public functions and the commands run."""
