"""The defaults of a comparison, apart so that the command's help needs no heavy import."""

from bankcost_jax.model.cell import Cell

CELLS = (
    Cell(1, 0.7, 1),
    Cell(0.5, 0.5, 0.5),
    Cell(0.5, 0.7, 0.7),
    Cell(0.5, 0.9, 0.9),
    Cell(0, 1, 0.7),
    Cell(0.5, 1, 1),
)
"""Lenders pay, both pay at three rates of decrease, borrowers pay, and minimum density."""

SAMPLES = 5
"""For a method with cells, and the least for any other."""

EFFORT = 0.05
"""For a method with cells, of which a panel has periods × cells × samples searches."""
