"""One network as GraphML, for Gephi, Cytoscape, igraph and networkx."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from bankcost_jax.exports.content import Content
from bankcost_jax.model.errors import some_of

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_KEY_TYPES = {"period": "string", "sample": "int"}
_FIELDS = (
    ("node", "label", "string"),
    ("node", "assets", "double"),
    ("node", "liabilities", "double"),
    ("node", "equity", "double"),
    ("node", "core", "boolean"),
    ("edge", "weight", "double"),
    ("edge", "amount", "string"),  # GraphML has no exact number type
    ("edge", "known", "boolean"),
)


def write_graphml(path: Path, content: Content) -> list[str]:
    (only,) = content.networks()
    market, core = only.market, set(only.result.core)
    names = _xml_names(market.names)
    ids = [quoteattr(name) for name in names]
    keys = [("graph", key, _KEY_TYPES.get(key, "double")) for key in only.keys]
    keys += [("node", "group", "string")] * bool(market.groups)
    groups = market.groups or [None] * market.size
    sides = map(market.unit.texts, (market.assets, market.liabilities))
    banks = zip(market.names, *sides, market.equity or [None] * market.size, strict=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        for owner, name, kind in (*keys, *_FIELDS):
            file.write(f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n')
        file.write(f'<graph edgedefault="directed">{_data(**only.keys)}\n')
        for bank, (name, assets, liabilities, equity) in enumerate(banks):
            figures = _data(
                label=names[bank], assets=assets, liabilities=liabilities, equity=equity
            )
            marked = _data(core="true" if name in core else "false", group=groups[bank])
            file.write(f"<node id={ids[bank]}>{figures}{marked}</node>\n")
        for lender, borrower, amount, known in only.links():
            marked = _data(known=str(known).lower()) if only.has_known else ""
            file.write(
                f'<edge source={ids[lender]} target={ids[borrower]}><data key="weight">{amount}'
                f'</data><data key="amount">{amount}</data>{marked}</edge>\n'
            )
        file.write("</graph>\n</graphml>\n")
    changed = [new for new, old in zip(names, market.names, strict=True) if new != old]
    if changed:
        return [f"XML cannot hold control characters, so they are spelt out in {some_of(changed)}."]
    return []


def _spelt_out(text: str) -> str:
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text)


def _xml_names(names: Sequence[str]) -> list[str]:
    """Names that XML can hold, and that still differ from each other."""
    taken, result = set(names), []
    for name in names:
        if (spelt := _spelt_out(name)) != name:
            while spelt in taken:
                spelt += "'"
            taken.add(spelt)
        result.append(spelt)
    return result


def _data(**values: object) -> str:
    texts = {key: _spelt_out(str(value)) for key, value in values.items() if value is not None}
    returns = {"\r": "&#13;"}  # a parser would turn a bare one into a line feed
    return "".join(f'<data key="{k}">{escape(text, returns)}</data>' for k, text in texts.items())
