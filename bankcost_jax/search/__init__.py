"""The decreasing-cost search: starts, budgets, devices and the host loop."""
