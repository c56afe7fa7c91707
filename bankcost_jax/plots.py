"""The report's figures. Each function returns a matplotlib `Figure`, and none uses pyplot."""

from bankcost_jax.report.adjacency_plot import adjacency
from bankcost_jax.report.graph_plot import graph
from bankcost_jax.report.group_section import group_flows
from bankcost_jax.report.metric_plots import grid_curves, grid_heatmaps, over_time
from bankcost_jax.report.stress_figures import (
    impact_over_time,
    loss_distribution,
    loss_split,
    ranking,
)

__all__ = [
    "adjacency",
    "graph",
    "grid_curves",
    "grid_heatmaps",
    "group_flows",
    "impact_over_time",
    "loss_distribution",
    "loss_split",
    "over_time",
    "ranking",
]
