"""Labels that cover no node and no other label. Lengths are in points."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray

from bankcost_jax.report import style
from bankcost_jax.report.lettering import literal

Floats = NDArray[np.float64]

_HALF_HEIGHT, _PAD = 0.75 * style.SMALL, 2.5
_GAPS = (1, 6, 12, 20, 30, 44, 60)
_TURNS = np.pi / 8 * np.array([0, *(sign * step for step in range(1, 9) for sign in (1, -1))])
_NEEDS_LINE = 5


def label_nodes(
    ax: Axes, places: Floats, radii: Floats, names: Mapping[int, str], reach: float
) -> None:
    """Label these nodes in turn, each as near and as far outward as it can be, or not at all.

    `places` are in the units of the axes, which span `reach` each way from the middle.
    """
    edge = 72 * min(ax.bbox.size) / ax.figure.dpi / 2
    centres = places * edge / reach
    font = FontProperties(family=literal()["fontfamily"], size=style.SMALL)
    taken: list[tuple[Floats, Floats]] = []

    def free(middle: Floats, half: Floats) -> bool:
        inside = (np.abs(middle) + half <= edge).all()
        if not inside or any((np.abs(middle - at) < half + size).all() for at, size in taken):
            return False
        return bool((np.hypot(*np.maximum(np.abs(centres - middle) - half, 0).T) > radii).all())

    for node, text in names.items():
        width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        half = np.array([width / 2 + _PAD, _HALF_HEIGHT])
        angles = np.arctan2(*centres[node]) + _TURNS
        ways = np.column_stack([np.sin(angles), np.cos(angles)])
        offsets = (
            (gap, way * (radii[node] + gap) + half * np.clip(2.7 * way, -1, 1))
            for gap in _GAPS
            for way in ways
        )
        found = next((one for one in offsets if free(centres[node] + one[1], half)), None)
        if found is None:
            continue
        gap, offset = found
        taken.append((centres[node] + offset, half))
        line = {"arrowstyle": "-", "lw": 0.6, "color": style.INK, "shrinkB": radii[node]}
        ax.annotate(
            text,
            tuple(places[node]),
            tuple(offset),
            textcoords="offset points",
            arrowprops=line | {"shrinkA": 0} if gap > _NEEDS_LINE else None,
            ha="center",
            va="center",
            fontsize=style.SMALL,
            color=style.INK,
            bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.88},
            zorder=4,
            **literal(),
        )
