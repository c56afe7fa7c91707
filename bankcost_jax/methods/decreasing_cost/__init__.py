"""The search for the cheapest network: starts, kernels and ladders."""
