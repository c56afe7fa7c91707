"""Markets, cells, networks and their costs. NumPy only."""
