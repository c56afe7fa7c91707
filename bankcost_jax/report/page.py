"""Sections as one HTML page that needs no other file and no network, and reads without scripts."""

import gzip
import hashlib
import json
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from bankcost_jax.report.blocks import Explorer, Section, address_key
from bankcost_jax.report.images import Images
from bankcost_jax.results.display import visible
from bankcost_jax.version import __version__

_MARK = '<meta name="generator" content="bankcost-jax report">'
_LONGEST_TEXT = 2_000
_SUBSCRIPT = re.compile(r"γ_([AL])\b")
_FLAG = re.compile(r"(?<= )--(method )?[a-z][a-z-]+")
_EXPLORER_SCRIPTS = ("search", "graph", "bank", "history", "address")


def render(
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    period: str | None = None,
    periods: Mapping[str, object] | None = None,
) -> str:
    """`period` is the one that the page opens with, and `periods` what it needs to show others."""
    explorer = _explorer(sections)
    script = _script("tables", *(_EXPLORER_SCRIPTS if explorer else ()))
    page = _environment().get_template("page.html")
    return page.render(
        mark=Markup(_MARK),
        title=title,
        subtitle=subtitle,
        period=period,
        sections=sections,
        body=Markup(_html(sections, pictures=True)),
        version=__version__,
        data=explorer and _json(explorer.data),
        periods=periods and _json(periods),
        script=Markup(script),
        digest=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def packed_period(sections: Sequence[Section]) -> str:
    """One period's sections, for the page's script. Their pictures would take too long to draw."""
    explorer = _explorer(sections)
    return packed({"html": _html(sections, pictures=False), "data": explorer and explorer.data})


def packed(data: object) -> str:
    """JSON, compressed and in base 64. The script unpacks it when the reader asks for it."""
    return b64encode(gzip.compress(_json(data).encode(), 6, mtime=0)).decode()


def _explorer(sections: Sequence[Section]) -> Explorer | None:
    blocks = (block for section in sections for block in section.blocks)
    return next((block for block in blocks if isinstance(block, Explorer)), None)


def _html(sections: Sequence[Section], pictures: bool) -> str:
    explorer, template = _explorer(sections), _environment().get_template("sections.html")
    banks = set(explorer.names) if explorer else None
    return template.render(sections=sections, pictures=pictures, banks=banks)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("bankcost_jax.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "shown": _shown,
        "plain": visible,
        "key": address_key,
        "address": lambda parts: urlencode({key: text for key, text in parts.items() if text}),
        "images": lambda picture: Images.of(picture),
        "kind": lambda block: type(block).__name__,
        "width": lambda share: f"{100 * share:.1f}%",
        "css": lambda text: re.sub(r"[^\w -]", lambda sign: f"\\{ord(sign[0]):06x}", text),
    }
    return environment


def _script(*names: str) -> str:
    """It holds nothing of the user's, and the page's policy lets no other script run."""
    folder = files("bankcost_jax.report") / "templates"
    return "\n".join(['"use strict";', *((folder / f"{n}.js").read_text("utf-8") for n in names)])


def _json(data: object) -> Markup:
    """Without a `<`, no name can end the element that holds it."""
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))


def _shown(text: str) -> Markup:
    html = _SUBSCRIPT.sub(r"γ<sub>\1</sub>", str(escape(visible(text, _LONGEST_TEXT))))
    return Markup(_FLAG.sub(r"<code>\g<0></code>", html))


def is_report(path: Path) -> bool:
    """Whether the file is a page that `render` made, which a newer one may replace."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return _MARK.encode() in file.read(300)
    except OSError:
        return False
