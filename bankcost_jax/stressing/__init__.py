"""Shock networks, and tabulate the losses."""
