"""Values published by Maringer, Craig and Paterlini (2021). Nothing here is our result."""

ASSETS = {"A": 50, "B": 15, "C": 12, "D": 11, "E": 8, "F": 4}
LIABILITIES = {"K": 51, "L": 14, "M": 13, "N": 10, "O": 9, "P": 3}

TABLE_1_ROWS = ("Links", "Cost at γ_A = 0.7", "H", "H*")
TABLE_1 = {
    "maximum entropy": (36, 17.65, 0.167, 0.0),
    "minimum density": (9, 8.1, 0.185, 0.02),
    "decreasing cost": (11, 7.94, 0.339, 0.21),
}

TABLE_4_METHODS = ("random-nwcr", "max-entropy", "hk1", "hk2", "hk3")
TABLE_4_COSTS = {
    (1.0, 1.0, 1.0): (197.7, 10000.0, 576.9, 375.1, 197.1),
    (1.0, 0.7, 1.0): (138.0, 333.3, 254.6, 221.8, 149.5),
    (0.5, 1.0, 1.0): (197.7, 10000.0, 576.9, 375.1, 197.1),
    (0.5, 0.7, 1.0): (167.8, 5166.7, 415.7, 298.5, 173.3),
    (0.5, 1.0, 0.7): (168.0, 5166.7, 415.7, 298.5, 173.5),
    (0.5, 0.7, 0.7): (138.1, 333.3, 254.6, 221.9, 149.7),
}


def cost_row(cell: tuple[float, float, float]) -> str:
    return "cost({:g}, {:g}, {:g})".format(*cell)


TABLE_4 = {
    "links": (197.7, 10000.0, 576.9, 375.1, 197.1),
    **{cost_row(cell): values for cell, values in TABLE_4_COSTS.items()},
    "density": (0.020, 1.000, 0.058, 0.038, 0.020),
    "herfindahl_out": (0.023, 0.000, 0.005, 0.005, 0.009),
    "herfindahl_in": (0.022, 0.000, 0.005, 0.005, 0.008),
    "lending_depth": (87.9, 17.4, 57.6, 61.9, 84.5),
    "borrowing_depth": (87.7, 19.2, 57.7, 61.9, 84.3),
    "symmetry": (-0.363, 0.000, 0.082, 0.026, -0.029),
    "core_size": (4.88, 99.00, 10.48, 7.09, 4.71),
}
