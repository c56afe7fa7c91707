"""Sections as one HTML page that needs no other file, no script and no network."""

import re
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from bankcost_jax.report.blocks import Section
from bankcost_jax.results.display import CAUTION, visible
from bankcost_jax.version import __version__

_MARK = '<meta name="generator" content="bankcost-jax report">'
_LONGEST_TEXT = 2_000
_SUBSCRIPT = re.compile(r"γ_([AL])\b")


def render(title: str, subtitle: str, sections: Sequence[Section]) -> str:
    environment = Environment(
        loader=PackageLoader("bankcost_jax.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": _shown, "plain": visible, "kind": lambda b: type(b).__name__}
    return environment.get_template("page.html").render(
        mark=Markup(_MARK),
        title=title,
        subtitle=subtitle,
        sections=sections,
        caution=CAUTION,
        version=__version__,
    )


def _shown(text: str) -> Markup:
    return Markup(_SUBSCRIPT.sub(r"γ<sub>\1</sub>", str(escape(visible(text, _LONGEST_TEXT)))))


def is_report(path: Path) -> bool:
    """Whether the file is a page that `render` made, which a newer one may replace."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return _MARK.encode() in file.read(300)
    except OSError:
        return False
