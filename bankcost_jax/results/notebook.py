"""The short summaries that a notebook shows."""

from collections.abc import Sequence
from html import escape

from bankcost_jax.results.display import CAUTION, visible

_REMARKS = 3


def _text(value: object) -> str:
    # Notebooks typeset what stands between two dollar signs, unless a tag parts them.
    return escape(visible(str(value), 300)).replace("$", "<span>$</span>")


def card(title: str, facts: dict[str, str | None], remarks: Sequence[object]) -> str:
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{name}</th><td {left}>{_text(value)}</td></tr>"
        for name, value in facts.items()
        if value is not None
    )
    lines = [_text(remark) for remark in remarks[:_REMARKS]]
    if len(remarks) > _REMARKS:
        lines.append(f"{len(remarks) - _REMARKS:,} more are in the adjustments and notes.")
    listed = f"<ul>{''.join(f'<li>{line}</li>' for line in lines)}</ul>" if lines else ""
    return f"<div><b>{title}</b><table>{rows}</table>{listed}<small>{escape(CAUTION)}</small></div>"
