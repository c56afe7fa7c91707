"""The rows between a header and its data, which give the columns' units, numbers or codes."""

import re
from math import prod

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.options import CHOOSE_ROWS
from bankcost_jax.reading.text.number_forms import (
    is_figure,
    is_no_value,
    rough_values,
    shape_of,
    tidy,
)
from bankcost_jax.reading.text.row_labels import are_odd, is_description, is_firm, is_total
from bankcost_jax.reading.text.units import first_clash, is_unit, unit_of
from bankcost_jax.reading.text.vocabulary import names_codes, role_of

_RARE = 0.05


def is_subheading(layout: Layout, line: int, texts: list[str], choice: str | None) -> bool:
    """`choice` is that of --total-rows."""
    if is_numbering(layout, texts) or _are_codes(layout, line, texts, choice):
        return True
    name, cells = texts[layout.name_column], [texts[c] for c in layout.amount_columns]
    if any(re.search("[1-9]", re.sub(r"\b1[ .,']?000\b(?= *\w)|x ?1", "", c)) for c in cells):
        return False
    signs = [] if is_firm(name) else [c for c in cells if is_unit(c) and "-" not in tidy(c)]
    worded = [cell for cell in cells if cell in signs or not (is_no_value(cell) or is_figure(cell))]
    if not name or name.lower().strip("([]):") in ("unit", "units", "text", "currency"):
        return True
    if role_of(name)[0] == "bank" and not any(map(is_figure, cells)):
        return not any(cells) or bool(worded)
    if len(worded) == len(cells) and all(any(unit_of(cell)) for cell in worded):
        return True
    # In any language, a unit is one word over all the amounts.
    needed = {texts[column] for column in layout.needed_columns}
    alike = len(needed) == 1 and needed <= set(worded)
    alike = alike and not re.match(r"(?i)#|nan$|-?inf", min(needed))
    return alike and not is_firm(name) and (len(cells) > 1 or texts.count(name) > 1)


def is_numbering(layout: Layout, texts: list[str]) -> bool:
    """Official forms number their columns below the header: 1, 2, 3, or 010, 020, 030."""
    digits = [re.fullmatch(r"[(\[]?[cC]?(\d{1,4})[)\]]?", text) for text in texts if text]
    numbers = [int(match[1]) for match in digits if match]
    fewest = 2 if not texts[layout.name_column] and "(1)" in texts else 3
    if len(numbers) < max(len(digits), fewest) or numbers[0] not in (1, 10):
        return False
    names = layout.header.values(layout.name_column)[1:]
    counting = numbers == [numbers[0] * step for step in range(1, len(numbers) + 1)]
    return counting and bool(names) and not any(name.isdigit() for name in names)


def _are_codes(layout: Layout, line: int, texts: list[str], choice: str | None) -> bool:
    """Codes have one shape. It is rare among the amounts, or the market balances without them."""
    name, columns = texts[layout.name_column], layout.needed_columns[:2]
    cells, worded = [texts[column] for column in columns], names_codes(name)
    if not layout.ranks or choice == "keep" or is_firm(name) or is_total(name) or not all(cells):
        return False
    shapes, below = set(map(shape_of, cells)), [layout.header.values(c) for c in columns]
    if not any(map(is_figure, cells)):  # such as RCFD0071
        return worded or all(re.fullmatch(r"[A-Za-z]+[._-]?9{3,}", shape) for shape in shapes)
    coded = len(shapes) == 1 and len(set(cells)) == len(cells) and len(cells[0]) > 2
    if not (coded or worded) or any(c not in own[:4] for own, c in zip(below, cells, strict=True)):
        return False
    below = [own[own.index(cell) :] for own, cell in zip(below, cells, strict=True)]
    alike = ((sum(shape_of(cell) in shapes for cell in own) - 0.5) / len(own) for own in below)
    rare = coded and (prod(alike) < _RARE or re.match(r"0\d", cells[0]) is not None)
    sides = [rough_values(own) for own in below]
    gaps = [abs(sum(sides[0][start:]) - sum(sides[-1][start:])) for start in (0, 1)]
    balanced = gaps[1] < 1e-9 * sum(sides[0]) < gaps[0]
    undated = "period" in layout.keys and texts[layout.keys["period"]] in ("", name)
    if worded:
        whole = coded or ("".join(cells).isdigit() and name.replace(" ", "").isalpha())
        sure, likely = rare or balanced or undated, whole and gaps[0] > 1e-9 * sum(sides[0])
    else:
        odd = balanced and are_odd([name], layout.header.values(layout.name_column)[1:])
        sure, likely = odd and rare and (is_description(name) or not name), odd and rare
        message = f"Kept {quoted(name)} among the banks, although they balance without it."
        layout.warnings += [Adjustment("not-a-total", message)] if odd and not rare else []
    if likely and not sure and choice is None:
        cause = f"{quoted(name)} may give the columns' codes, and not amounts. {CHOOSE_ROWS}"
        raise layout.sheet.error(line, cause)
    return sure or likely


def check_one_unit(layout: Layout, line: int, texts: list[str]) -> None:
    """The header, or a row below it, must state the same unit for each period's amounts."""
    for block in () if layout.matrix else layout.blocks.values():
        stated = [texts[column] for first in block.values() for column in layout.with_parts(first)]
        if clash := first_clash(stated, peers=True):
            raise layout.sheet.error(line, clash)
