"""The report's figures. Each function returns a matplotlib `Figure`, and none uses pyplot."""

from bankcost_jax.report.adjacency_plot import adjacency
from bankcost_jax.report.graph_plot import graph

__all__ = ["adjacency", "graph"]
