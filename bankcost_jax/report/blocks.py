"""The parts that a page is made of. All text in them is plain: the template escapes it."""

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from bankcost_jax.report import style

_DPI = 150


@dataclass(frozen=True)
class Bank:
    """A bank's name, which leads to its panel if the page has one."""

    name: str


Words = str | Bank | Sequence[str | Bank]


@dataclass(frozen=True)
class Text:
    text: Words
    warning: bool = False


@dataclass(frozen=True)
class Lead:
    """The page's main finding."""

    text: Words


@dataclass(frozen=True)
class Card:
    title: str
    points: Sequence[Text]
    warning: bool = False


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[tuple[str, str, str]]
    """A label, a figure, and a remark on it."""


@dataclass(frozen=True)
class Bar:
    """A table cell with a bar behind its figure."""

    text: str
    share: float


@dataclass(frozen=True)
class Span:
    """A table cell with a mean and its range, in figures and as a bar with a line."""

    value: float
    text: str
    range: str
    shares: Sequence[float]
    """The mean and both ends, as shares of the cell's width."""
    probable: bool
    """The range is one of a posterior. Any other has a dotted line."""
    remark: Words = ""


Cell = Words | Bar | Span


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    left: Sequence[int] = (0,)
    """The columns of text. The others hold numbers."""
    note: str = ""
    marked: Sequence[int] = ()
    folded: bool = False
    shown: int = 25
    """Rows in view until the reader asks for all."""
    cards: bool = False
    """On a phone each row becomes a card. For up to six columns."""


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    data: str
    width: int

    @classmethod
    def of(cls, figure: Figure, title: str, caption: str) -> "Picture":
        data = b64encode(style.png(figure, _DPI)).decode()
        return cls(title, caption, data, round(figure.get_figwidth() * 100))


@dataclass(frozen=True)
class Pair:
    """Side by side, where the window is wide enough."""

    first: Any
    second: Any


@dataclass(frozen=True)
class Tabs:
    """Blocks by name. Scripts show one at a time, and paper shows all."""

    tabs: Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Explorer:
    """Where a bank is looked up. A page has one at most."""

    graph: Picture
    banks: Table
    names: Sequence[str]
    data: Mapping[str, Any]


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Any]


def bars(values: Iterable[float], texts: Iterable[str], full: float | None = None) -> list[Bar]:
    """Bars in proportion to `full`, or else to the largest value."""
    numbers = [float(value) if value > 0 else 0.0 for value in values]
    most = full or max(numbers, default=0) or 1
    return [Bar(text, min(value / most, 1)) for value, text in zip(numbers, texts, strict=True)]


def first_of(shown: int, total: int, rest: str) -> str:
    """The note under a table that is cut short."""
    return f"These are {shown:,} of {total:,}. {rest}" if shown < total else ""
