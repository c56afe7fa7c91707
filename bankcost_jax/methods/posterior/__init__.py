"""Markov chains over all networks that meet a market's totals and its side information."""
