"""The labels of rows that describe the banks, such as a mean or a count."""

import re
from functools import lru_cache
from typing import NamedTuple

from bankcost_jax.reading.text.row_labels import GENERIC, group_kind, is_firm
from bankcost_jax.reading.text.words import fold, word_set, words_of

_PHRASES = {
    "mean": "mean|average|avg|mittelwert|mittel|durchschnitt|durchschnittswert|"
    "medio|moy|ø|moyenne|media|promedio|gemiddelde|"
    "medel|medelvärde|genomsnitt|gennemsnit|gjennomsnitt|keskiarvo|średnia|průměr|átlag|ortalama|"
    "rata rata|среднее|среднее значение|средняя|середнє|μέσος όρος|平均|平均值|平均値|均值|평균",
    "median": "median|medianwert|zentralwert|mediana|médiane|mediaan|mediaani|medyan|медиана|"
    "中位数|中央値|중앙값",
    "max": "max|maximum|máximo|massimo|maksimum|maksimi|highest|largest|höchstwert|максимум|макс|"
    "最大|最大值|最大値|최대|최댓값",
    "min": "min|minimum|mínimo|minimi|lowest|smallest|tiefstwert|минимум|мин|最小|最小值|最小値|"
    "최소|최솟값",
    "count": "count|n|nb|no|obs|observaciones|observações|osservazioni|fallzahl|"
    "observations|number|anzahl|nombre|número|cantidad|quantidade|contagem|"
    "recuento|conteggio|effectif|aantal|antal|liczba|počet|количество|число|数量|个数|件数|개수",
    "deviation": "sd|std|stdev|stddev|std dev|st dev|std deviation|standard deviation|stabw|"
    "standardabweichung|écart type|desviación estándar|desviación típica|desvio padrão|"
    "deviazione standard|standaarddeviatie|odchylenie standardowe|стандартное отклонение|标准差|"
    "標準偏差|표준편차",
    "variance": "var|variance|varianz|varianza|variância|дисперсия|方差|分散",
    "range": "range|spannweite|étendue|rango|amplitude",
    "other": "skewness|kurtosis|standard error|std error|coefficient of variation|hhi|herfindahl|"
    "herfindahl index|gini|gini coefficient|iqr|interquartile range|weighted average|weighted mean|"
    "geometric mean|trimmed mean|lower quartile|upper quartile|first quartile|third quartile",
}
_STATISTIC_OF = {
    " ".join(words_of(phrase)): name
    for name, phrases in _PHRASES.items()
    for phrase in phrases.split("|")
}
_QUANTILE = re.compile(
    r"(?P<p>\d\d?) ?%|p ?(?P<code>\d\d?)|"
    r"(?P<th>\d\d?)(?:st|nd|rd|th|\.)? ?(?:percentile?|perzentil|pctl?)\.?"
    r"|(?:percentile?|perzentil) (?P<after>\d\d?)|"
    r"q(?P<q>[13])|(?P<qu>[13])(?:st|rd|\.)? ?qu(?:artile?|\.)?"
)
_ROUND_THEM = word_set(
    "of the all per bank banks value values sample simple arithmetic overall total sector system "
    "industry market group peer je pro der aller banken par banque banques des de por banco bancos "
    "los dos geral general valor valore valeur wert reporting institutions institute instituições "
    "entidades banche"
)
_PER = word_set("per je pro par por")
_COULD_BE_NAMES = word_set(
    "medio media medel mittel range gini rango nombre numero number antal count"
)
_HINT = re.compile(
    "|".join({phrase.split()[0] for phrase in _STATISTIC_OF} - {"n", "no", "o"})
    + r"|%|^[npq\d]|^top|^o$"
)


class Statistic(NamedTuple):
    """`sure` is False for labels such as `N`, `SD` or `Max`, which could name a bank."""

    name: str
    sure: bool
    share: float = 0.0


@lru_cache(maxsize=262_144)
def statistic_of(label: str) -> Statistic | None:
    folded = fold(label)
    if len(label) > 80 or label.isdigit() or not _HINT.search(folded):
        return None
    if match := _QUANTILE.fullmatch(folded):
        number = int(match[match.lastgroup or 0])
        share = number / 4 if match.lastgroup in ("q", "qu") else number / 100
        return Statistic("quantile", match.lastgroup not in ("code", "q"), share)
    words = words_of(re.sub(r"(?<=\w)\s*\([^()]*\)", "", label))
    if re.search(r"^% |\(%\)|\bin %|, %$|^(?:top|largest) \d+(?: banks)?$", folded):
        return Statistic("other", True)
    if words == ["o"] and label.isascii():  # not the sign Ø
        return None
    for kept in (words, [word for word in words if word not in _ROUND_THEM]):
        if (phrase := " ".join(kept)) in _STATISTIC_OF:
            short = (len(phrase) <= 3 and phrase.isascii()) or phrase in _COULD_BE_NAMES
            if kept != words and is_firm(label) and _PER.isdisjoint(words):
                return Statistic(_STATISTIC_OF[phrase], False)  # "Median bank", or "Max Bank"
            return Statistic(
                _STATISTIC_OF[phrase], not short or (kept != words and len(phrase) > 2)
            )
    for word in (*words[:1], *words[-1:]):  # "Average, foreign banks" or "North mean"
        if len(word) > 3 and word in _STATISTIC_OF and not is_firm(label):
            rest = " ".join(other for other in words if other != word)
            return Statistic(_STATISTIC_OF[word], group_kind(rest) == GENERIC)
    return None


def is_statistic(label: str) -> bool:
    return (statistic := statistic_of(label)) is not None and statistic.sure
