"""An axis of periods, and the name of a band that spans each period's samples."""

from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, Locator

from bankcost_jax.report import style
from bankcost_jax.report.lettering import legible, literal, unmarked
from bankcost_jax.results.ranges import RangeWording

_LETTER = 0.66 * style.SMALL  # points; a digit's width, with a little to spare
_STRIDES = (1, 2, 4, 6, 8)  # and then multiples of 12, which are whole years


class _PeriodLocator(Locator):
    """As many evenly spaced periods as have room when the figure is drawn, up to the last."""

    def __init__(self, ax: Axes, labels: Sequence[str]) -> None:
        self._ax, self._count = ax, len(labels)
        self._label_width = _LETTER * (max(map(len, labels)) + 2)

    def __call__(self) -> list[float]:
        step_width = self._ax.bbox.width * 72 / self._ax.figure.dpi / self._count
        strides = (*_STRIDES, *range(12, self._count, 12))
        stride = next((n for n in strides if n * step_width >= self._label_width), self._count)
        return list(range((self._count - 1) % stride, self._count, stride))


def mark_periods(ax: Axes, periods: Iterable[str]) -> None:
    """Label an axis on which the periods stand at 0, 1, 2 and so on."""
    labels = [legible(str(period), f"No. {at}", 12) for at, period in enumerate(periods, 1)]

    def label(step: float, _place: int | None) -> str:
        return unmarked(labels[round(step)]) if 0 <= round(step) < len(labels) else ""

    ax.set_xlim(-0.5, len(labels) - 0.5)
    ax.xaxis.set_major_locator(_PeriodLocator(ax, labels))
    ax.xaxis.set_major_formatter(FuncFormatter(label))
    for text in ax.get_xticklabels():  # later ticks copy these, all but `parse_math`
        text.set(**literal() | {"parse_math": True})


def common_ranges(counts: Iterable[float], quantiles: bool) -> tuple[RangeWording, str]:
    """One kind of range for periods with these numbers of samples, and what it is called.

    It is a 90% range only if every period has samples enough. One network has no label.
    """
    defined = [int(count) for count in counts if count > 0] or [1]
    fewest, most = min(defined), max(defined)
    ranges = RangeWording(most, quantiles and RangeWording(fewest, quantiles).probable)
    label = ranges.label * (most > 1)
    if fewest < most:
        label = label.replace(f"of {most:,} ", f"of {fewest:,} to {most:,} ")
    return ranges, label


def band_key(label: str) -> list[Patch]:
    """A legend's entry for a band, if there is one."""
    text = label[:1].upper() + label[1:]
    return [Patch(color=style.BLUE, alpha=style.BAND, linewidth=0, label=text)] * bool(label)
