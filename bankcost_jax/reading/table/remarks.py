"""Tell notes and headings from banks that reported nothing."""

import re
from collections.abc import Sequence

from bankcost_jax.reading.cells.sheet import quoted, text_of
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.text import row_labels as labels
from bankcost_jax.reading.text.number_forms import is_figure, is_no_value
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.words import words_of

_MARKED = re.compile(r"[*†©¹²³]|#(?!\d)|//|```|\(?[a-z\d]\)\s|[^:]{1,40}[:：](?:\s|$)", re.I)
_PROSE = re.compile(
    r"(?:sources?|notes?|n\.?b|fontes?|fuentes?|notas?|quellen?|anmerkung(?:en)?|hinweis|obs)\b"
    r"|(?:\S+\s+){11}|(?:\S+\s+){3,}[a-z]{3,}\.$|page \d|\(\d+ rows?\b"
    r"|(?:all )?(?:figures|amounts|values|data|in) (?:in|are|as|thousands|millions)\b"
    r"|(?:exported|generated|printed|last updated?)\b",
    re.I,
)
_UNSPLIT = re.compile(r"([,;\t|]) ?-?\d[\d.,]{0,40}\1 ?-?\d[\d.,]{0,40}$")


def is_note(
    layout: Layout, line: int, cells: int, texts: list[str], place: str, set_apart: bool
) -> bool:
    """Whether a row without figures, at the `start`, `middle` or `end` of a table, is a remark."""
    sheet, amounts, at_end = layout.sheet, layout.amount_columns, place == "end"
    name, filled = texts[layout.name_column], [text for text in texts if text]
    worded = [texts[column] for column in amounts if not is_no_value(texts[column])]
    period, alone = layout.keys.get("period"), len(filled) == 1
    if cells == 1 and _UNSPLIT.search(filled[0]):
        if str(sheet.separator) in filled[0]:
            raise sheet.error(line, "a quotation mark makes one cell of the whole row.")
        cause = "there is 1 cell, and it holds amounts. Use the header's separator."
        raise sheet.error(line, cause)
    if labels.label_kind(name) == labels.TOTAL and all(text.startswith("#") for text in worded):
        return True  # a total that was never calculated
    heading = re.sub(r"^\D+:\s*", "", filled[0])
    if alone and period is None and place == "middle" and readings(heading) and not name.isdigit():
        cause = "seems to start another period. Give the table a column of periods instead."
        raise sheet.error(line, f"{quoted(filled[0])} {cause}")
    if period is not None and name and readings(texts[period]):
        return False
    if cells <= max(amounts[:2]) and (at_end or alone):
        return True
    if name and not worded and not alone:  # a dash, a code or another figure makes it a bank's row
        return not any(texts[c] for c in amounts) and _MARKED.match(filled[0]) is not None
    if _MARKED.match(filled[0]) or _is_prose(filled[0], at_end):
        return True
    if worded:
        faulty = any(re.match(r"#|[-+]?(?:\d|nan$|inf)", text, re.I) for text in worded)
        return at_end and not faulty and (set_apart or not name)
    return not name or len(layout.keys) > 1 or (at_end and set_apart)


def _is_prose(text: str, at_end: bool) -> bool:
    """A firm's name may be long, or end with a point. Among the banks it is taken for one."""
    if not _PROSE.match(text) or labels.LEGAL_FORMS.intersection(words_of(text)[-1:]):
        return False
    described = labels.is_description(text) or re.search(r"\d\d|[:;]", text) is not None
    if at_end or len(text.split()) < 4:
        return described or not labels.is_firm(text)
    return described and (not labels.is_firm(text) or re.search(r" [a-z]+\.$", text) is not None)


def is_note_with_number(layout: Layout, cells: int, texts: list[str]) -> bool:
    """Such as `Source: annual reports, 2024`, whose comma puts a year under the assets."""
    first, width = next(text for text in texts if text), len(layout.header.labels)
    if (cells == width and ":" not in first) or labels.is_total(first):
        return False
    figures = [texts[column] for column in layout.amount_columns if not is_no_value(texts[column])]
    if not (_MARKED.match(first) or _PROSE.match(first)) or sum(map(is_figure, figures)) > 1:
        return False
    if cells != width or not all(map(is_figure, figures)):
        return ":" in first or cells < width
    return first.endswith(":") and sum(map(bool, texts)) == 2


def are_headings(bare: dict[int, str], names: Sequence[object]) -> bool:
    """Whether the rows with a name alone, in `bare`, head the groups of a table's banks."""
    own = list(dict.fromkeys(bare.values()))
    banks = [text_of(name) for row, name in enumerate(names[:200]) if row not in bare]
    if not own or 2 * len(bare) > len(names) + 1 or not set(own).isdisjoint(banks):
        return False
    if all(map(labels.is_numbered_group, own)):
        return not any(map(labels.is_numbered_group, banks))
    if 0 not in bare or len(names) - 1 in bare or len(own) < 2:
        return False
    for start, end in ((0, 2), (-2, None)):  # they begin or end alike, and as no bank does
        shared = {text[start:end] for text in own}
        apart = shared.isdisjoint(text[start:end] for text in banks)
        if len(shared) == 1 and apart and not any(map(labels.is_firm, own)):
            return True
    if len(patterns := set(map(labels.pattern_of, own))) == 1:  # such as `Bank type 1`
        return patterns.isdisjoint(map(labels.pattern_of, banks))
    shouted = all(map(str.isupper, own)) and not any(map(str.isupper, banks))
    return (shouted and not all(map(labels.is_firm, own))) or labels.are_odd(own, banks)
