"""The parts that a page is made of. All text in them is plain: the template escapes it."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from bankcost_jax.results.display import visible


@dataclass(frozen=True)
class Bank:
    """A bank's name, which leads to its panel if the page has one."""

    name: str
    period: str | None = None
    """The period that it leads to. By default that is the one in view."""


@dataclass(frozen=True)
class Period:
    """A period's label, which brings that period into view."""

    label: str


Word = str | Bank | Period
Words = Word | Sequence[Word]


def address_key(name: str) -> str:
    """What stands for a bank or a period in an address. No two names share it, however long."""
    if (shown := visible(name)) == name:
        return name
    return f"{shown} {hashlib.sha256(ascii(name).encode()).hexdigest()[:8]}"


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
    value: float | None = None
    """What it sorts by, if that is finer than its text."""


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

    @classmethod
    def of(
        cls,
        figures: Sequence[float],
        texts: Sequence[str],
        full: float,
        probable: bool,
        remark: Words = "",
    ) -> "Span":
        """From the mean and both ends, and the figure that fills the cell."""
        mean, low, high = texts
        ends = "" if low == high == mean else f"{low} to {high}"
        shares = [min(figure / full, 1) if figure > 0 else 0.0 for figure in figures]
        return cls(figures[0], mean, ends, shares, probable, remark)


@dataclass(frozen=True)
class Remarked:
    """A table cell with a line of small print."""

    text: str
    remark: str


@dataclass(frozen=True)
class Ordered:
    """A table cell that sorts by a value which its text does not give, or gives only roughly."""

    words: Words
    value: float


Cell = Words | Bar | Span | Ordered | Remarked


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    left: Sequence[int] = (0,)
    """The columns of text. The others sort by the number that each cell begins with."""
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
    draw: Callable[[], Figure]
    stacks: bool = True
    """On a phone its panels go into one column. Otherwise it keeps its size, and scrolls."""


@dataclass(frozen=True)
class Pair:
    """Side by side, where the window is wide enough."""

    first: "Block"
    second: "Block"


@dataclass(frozen=True)
class Tabs:
    """Blocks by name. Scripts show one at a time, and paper shows all."""

    tabs: Mapping[str, Sequence["Block"]]


@dataclass(frozen=True)
class Explorer:
    """Where a bank is looked up. A page has one at most."""

    graph: Picture
    """For a reader without scripts. The script draws its own."""
    banks: Table
    names: Sequence[str]
    data: Mapping[str, object]


Block = Text | Lead | Card | Heading | Tiles | Table | Picture | Pair | Tabs | Explorer


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]
    dated: bool = False
    """It shows one period, and is replaced when the reader chooses another."""


def first_of(shown: int, total: int, rest: str) -> str:
    """The note under a table that is cut short."""
    return f"These are {shown:,} of {total:,}. {rest}" if shown < total else ""
