"""The report's figures. Each function returns a matplotlib `Figure`, and none uses pyplot."""

from bankcost_jax.report.adjacency_plot import adjacency
from bankcost_jax.report.graph_plot import graph
from bankcost_jax.report.metric_plots import grid_curves, grid_heatmaps, over_time

__all__ = ["adjacency", "graph", "grid_curves", "grid_heatmaps", "over_time"]
