"""Reconstruct interbank networks from bank totals under decreasing link costs."""
