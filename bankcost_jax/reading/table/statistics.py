"""Find the rows that describe the banks, such as a mean or a count, by label and figures."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from bankcost_jax.reading.table.runs import Figures, Floats, grain, last_place
from bankcost_jax.reading.text.row_labels import GROUP, is_firm, label_kind, pattern_of
from bankcost_jax.reading.text.words import fold, word_set, words_of

_WORDS = {
    "deviation": """sd std stdev stddev dev deviation stabw standardabweichung écart desviación
        desvio deviazione standaarddeviatie odchylenie отклонение 标准差 標準偏差 표준편차""",
    "mean": """mean average avg mittelwert mittel durchschnitt durchschnittswert medio moy ø moyenne
        media promedio gemiddelde medel medelvärde genomsnitt gennemsnit gjennomsnitt keskiarvo
        średnia průměr átlag ortalama rata среднее средняя середнє μέσος 平均
        平均值 平均値 均值 평균""",
    "median": """median medianwert zentralwert mediana médiane mediaan mediaani medyan медиана
        中位数 中央値 중앙값""",
    "max": """max maximum máximo massimo maksimum maksimi highest largest höchstwert максимум макс
        最大 最大值 最大値 최대 최댓값""",
    "min": """min minimum mínimo minimi lowest smallest tiefstwert минимум мин 最小 最小值 最小値
        최소 최솟값""",
    "count": """count n nb no obs observaciones observações osservazioni fallzahl observations
        number anzahl nombre número cantidad quantidade contagem recuento conteggio effectif aantal
        antal liczba počet количество число 数量 个数 件数 개수""",
    "variance": "var variance varianz varianza variância дисперсия 方差 分散",
    "range": "range spannweite étendue rango amplitude",
    "other": "error variation hhi herfindahl iqr interquartile quartile weighted geometric trimmed",
    "index": "skewness kurtosis gini",
}
_STATISTIC_OF = {word: name for name, words in _WORDS.items() for word in words_of(words)}
_QUANTILE = re.compile(
    r"(?:p|percentile?|perzentil)? ?(\d\d?)(?:st|nd|rd|th|\.)? ?(?:%|percentile?|perzentil|pctl?)?"
    r"|q([13])|([13])(?:st|rd|\.)? ?qu(?:artile?|\.)?"
)
_PERCENT = re.compile(r"^% |\(%\)|\bin %|, %$")
_ALSO_NAMES = word_set("medio media medel mittel range rango nombre numero number antal count rata")
BOUNDED = ("index", "other", "percent")
"""Statistics that cannot be worked out again, but must lie in a range."""
_PLAIN = ("mean", "count", "deviation", "median", "min", "max")
_MOST_AT_AN_END, _FEWEST_BANKS, _PROOF_BITS = 10, 5, 12


class Statistic(NamedTuple):
    """`sure` is False for labels such as `N`, `P10` or `Max Bank`, which could name a bank."""

    name: str
    sure: bool
    share: float = 0.0
    """Of a quantile, or the number of banks in `Top 5`."""


@lru_cache(maxsize=262_144)
def statistic_of(label: str) -> Statistic | None:
    if len(label) > 80 or label.isdigit():
        return None
    if match := _QUANTILE.fullmatch(folded := fold(label)):
        share = int(match[1]) / 100 if match[1] else int(match[2] or match[3]) / 4
        return Statistic("quantile", len(label) > 3 or "%" in label, share)
    if _PERCENT.search(folded):
        return Statistic("percent", True)
    if match := re.fullmatch(r"(?:top|largest) (\d+)(?: banks)?", folded):
        return Statistic("top", True, int(match[1]))
    words = words_of(label)
    known = [w for w in words if w in _STATISTIC_OF and (w != "o" or not label.isascii())]
    if not known or (len(words) > 3 and len(known[0]) < 3 and " of " not in label):
        return None
    rest = " ".join(word for word in words if word not in known)
    short = len(known) == 1 and (known[0] in _ALSO_NAMES or (len(known[0]) < 4 and label.isascii()))
    described = label_kind(rest) == GROUP or not {"per", "je", "par", "por"}.isdisjoint(words)
    sure = described or (len(words) == len(known) and not short)
    sure = sure or (label[1:].islower() and bool(rest) and not is_firm(label))
    name = _STATISTIC_OF[known[0]]
    return Statistic("index" if name == "other" and not words[1:] else name, sure)


def is_statistic(label: str) -> bool:
    return (statistic := statistic_of(label)) is not None and statistic.sure


def fits(figures: Figures, row: int, kind: Statistic, banks: list[int]) -> bool:
    """Whether a row is that statistic of all the banks, or of the unbroken run beside it."""
    start = end = place = bisect_left(banks, row)
    while start and (start == place or banks[start - 1] == banks[start] - 1):
        start -= 1
    while end < len(banks) and (end == place or banks[end] == banks[end - 1] + 1):
        end += 1
    stated = [side for side, column in enumerate(figures.sides) if column[row] is not None]
    runs = (banks[start:place], banks[place:end]) if kind.sure or len(stated) > 1 else ()
    if not stated or (kind.name in BOUNDED and not kind.sure):
        return False
    groups = [rows for rows in (banks, *runs) if len(rows) > 1]
    return any(all(_fits_side(figures, s, row, kind, rows) for s in stated) for rows in groups)


def _fits_side(figures: Figures, side: int, row: int, kind: Statistic, rows: list[int]) -> bool:
    column = figures.sides[side]
    values, stated = figures.values[side, rows], figures.values[side, row]
    rounded = kind.sure and kind.name not in ("count", "min", "max")
    slack = float(last_place([column[row]])) * (1 if rounded else 0.5) + abs(stated) * 1e-6
    given = np.array([column[bank] is not None for bank in rows])
    counted = (values, values[given], values[values != 0])  # blanks may or may not count
    spans = (_span(kind, np.sort(some)) for some in counted if len(some))
    return any(low - slack <= stated <= high + slack for low, high in spans)


def _span(kind: Statistic, values: Floats) -> tuple[float, float]:
    """The least and the most that the usual definitions give, for sorted values."""
    count = len(values)
    if kind.name == "quantile":
        places = (kind.share * (count - 1), kind.share * (count + 1) - 1)
        return values[max(floor(min(places)), 0)], values[min(ceil(max(places)), count - 1)]
    if kind.name in ("deviation", "variance"):
        power, variance = 0.5 if kind.name == "deviation" else 1, float(values.var())
        return variance**power, (variance * count / max(count - 1, 1)) ** power
    plain = {
        "mean": values.mean(),
        "median": (values[count // 2] + values[(count - 1) // 2]) / 2,
        "min": values[0],
        "max": values[-1],
        "range": values[-1] - values[0],
        "count": count,
        "top": values[-int(kind.share) :].sum(),
    }
    bounds = {"percent": (-100, 100), "index": (-10, 10), "other": (0, max(values[-1], 10**4))}
    return bounds.get(kind.name) or (float(plain[kind.name]),) * 2


def unnamed_statistics(names: Sequence[str], figures: Figures, rows: list[int]) -> list[str]:
    """Labels at either end of `rows` whose figures are statistics, in whatever language.

    All must fit, and one of them past all chance.
    """
    usual = pattern_of(names[len(names) // 2]) if rows else ""

    def unlike(row: int) -> bool:
        return not (is_firm(names[row]) or ("#" in usual and pattern_of(names[row]) == usual))

    for order in (rows, rows[::-1]):
        end = list(takewhile(unlike, order[:-_FEWEST_BANKS][:_MOST_AT_AN_END]))
        for size in range(len(end), 0, -1):
            banks, found = order[size:], dict[int, str]()
            sides = np.sort(figures.values[:, banks], axis=1)
            for name in _PLAIN:
                span = np.array([_span(Statistic(name, True), side) for side in sides]).T
                found |= {row: name for row in end[:size] if _is_an_end(figures, row, span)}
            # Many banks share the least amount, and some the largest.
            proofs = (row for row, name in found.items() if name not in ("min", "max"))
            if len(found) == size and any(_proves(figures, row, banks) for row in proofs):
                return [names[row] for row in found]
    return []


def _is_an_end(figures: Figures, row: int, span: Floats) -> bool:
    stated = figures.values[:, row]
    slack = [float(last_place([side[row]])) / 2 for side in figures.sides] + abs(stated) * 1e-6
    return bool((abs(span - stated) <= slack).all(axis=1).any())


def _proves(figures: Figures, row: int, banks: list[int]) -> bool:
    """Whether the figures are too fine to fit by chance, and are no copy of a bank's."""
    values = figures.values[:, banks]
    if (values == figures.values[:, [row]]).all(axis=0).any():
        return False
    grains = [grain([side[n] for n in (row, *banks[:200])]) for side in figures.sides]
    spread = np.minimum(values.std(axis=1), np.median(values, axis=1))
    bits = np.log2(np.maximum(spread / grains, 1))
    return bool((bits[0] if (values == values[0]).all() else bits.sum()) > _PROOF_BITS)
