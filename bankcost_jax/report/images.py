"""A figure as the images of a page: one for a desk, and one that is laid out for a phone."""

from base64 import b64encode
from dataclasses import dataclass
from io import BytesIO

from matplotlib.figure import Figure
from PIL import Image

from bankcost_jax.report import style
from bankcost_jax.report.blocks import Picture

_DPI = 150
_PHONE_WIDTH = 3.5  # inches, which are 100 pixels each on the page
_TALLEST_LONE_PANEL = 2.9


@dataclass(frozen=True)
class Images:
    """PNG files in base 64."""

    wide: str
    width: int
    narrow: str | None

    @classmethod
    def of(cls, picture: Picture) -> "Images":
        figure = picture.draw()
        wide, width = _encoded(figure), round(figure.get_figwidth() * 100)
        return cls(wide, width, _encoded(stacked(figure)) if picture.stacks else None)


def stacked(figure: Figure) -> Figure:
    """The same figure at a phone's width, with its panels in one column and its text as large."""
    places = [place for ax in figure.axes if (place := ax.get_subplotspec())]
    height = figure.get_figheight() / places[0].get_gridspec().nrows
    if len(places) == 1 and len(figure.axes[0].get_yticks()) < 10:
        height = min(height, _TALLEST_LONE_PANEL)
    grid = figure.add_gridspec(len(places), 1)
    for row, ax in enumerate(figure.axes):
        ax.set_subplotspec(grid[row])
        ax.tick_params(labelleft=True)
    keys = sum(len(legend.get_texts()) for legend in figure.legends)
    figure.set_size_inches(_PHONE_WIDTH, len(places) * height + 0.16 * keys)
    for legend in list(figure.legends):
        legend.remove()
        style.legend_below(figure, legend.legend_handles, legend.get_title().get_text())
    return figure


def _encoded(figure: Figure) -> str:
    """A palette of 256 colours makes the file a third as large."""
    packed = BytesIO()
    with Image.open(BytesIO(style.png(figure, _DPI))) as image:
        palette = image.convert("RGB").quantize(method=Image.Quantize.MEDIANCUT)
        palette.save(packed, "PNG")
    return b64encode(packed.getvalue()).decode()
