"""Sections as one HTML page that needs no other file and no network, and reads without scripts."""

import hashlib
import json
import re
from base64 import b64encode
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from bankcost_jax.report.blocks import Explorer, Section
from bankcost_jax.results.display import visible
from bankcost_jax.version import __version__

_MARK = '<meta name="generator" content="bankcost-jax report">'
_LONGEST_TEXT = 2_000
_SUBSCRIPT = re.compile(r"γ_([AL])\b")
_FLAG = re.compile(r"(?<= )--(method )?[a-z][a-z-]+")


def render(title: str, subtitle: str, sections: Sequence[Section]) -> str:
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
        "kind": lambda block: type(block).__name__,
        "width": lambda share: f"{100 * share:.1f}%",
        "css": lambda text: re.sub(r"[^\w -]", lambda sign: f"\\{ord(sign[0]):06x}", text),
    }
    blocks = (block for section in sections for block in section.blocks)
    explorer = next((block for block in blocks if isinstance(block, Explorer)), None)
    script = _script("tables", *(("bank", "explorer") if explorer else ()))
    return environment.get_template("page.html").render(
        mark=Markup(_MARK),
        title=title,
        subtitle=subtitle,
        sections=sections,
        version=__version__,
        numbers={name: bank for bank, name in enumerate(explorer.names if explorer else ())},
        data=explorer and _json(explorer.data),
        script=Markup(script),
        digest=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _script(*names: str) -> str:
    """It holds nothing of the user's, and the page's policy lets no other script run."""
    folder = files("bankcost_jax.report") / "templates"
    return "\n".join(['"use strict";', *((folder / f"{n}.js").read_text("utf-8") for n in names)])


def _json(data: Any) -> Markup:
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
