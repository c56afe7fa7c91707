"""Rows from a GraphML file: one table of its links, and one of its nodes."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any
from xml.etree import ElementTree

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.frames import damaged
from bankcost_jax.reading.cells.sheet import Row, Sheet

_NUMBERS = ("double", "float", "int", "long")
_BOTH_WAYS = Adjustment("layout", "Took each undirected edge as a link in both directions.")

_Record = dict[str, Any]


def graphml_sheets(name: str, data: bytes) -> list[Sheet]:
    if b"<!ENTITY" in data:
        raise InputError(f"{name} defines XML entities, which are not read.")
    with damaged(name, "GraphML"):
        root = ElementTree.fromstring(data)
    graphs = root.findall("{*}graph")
    if len(graphs) != 1:
        raise InputError(f"{name} holds {len(graphs)} graphs, not one.")
    graph, keys = graphs[0], {key.get("id"): key for key in root.iterfind("{*}key")}
    nodes = {node.get("id"): _record(node, keys) for node in graph.iterfind("{*}node")}
    labels = [record.pop("name", None) or record.pop("label", None) for record in nodes.values()]
    named = all(labels) and len(set(labels)) == len(labels)
    names = dict(zip(nodes, labels if named else nodes, strict=True))
    shared = {key: value for key, value in _record(graph, keys).items() if key == "period"}
    directed = "false" if graph.get("edgedefault") == "undirected" else "true"
    links, both_ways = [], False
    for edge in graph.iterfind("{*}edge"):
        ends = [names.get(end, end) for end in (edge.get("source"), edge.get("target"))]
        record = shared | _record(edge, keys)
        links.append({"lender": ends[0], "borrower": ends[1], **record})
        if edge.get("directed", directed) == "false" and ends[0] != ends[1]:
            links.append({"lender": ends[1], "borrower": ends[0], **record})
            both_ways = True
    banks = [{"bank": names[node], **shared, **record} for node, record in nodes.items()]
    return [
        Sheet(name, partial(_rows, links), from_frame=True, notes=(_BOTH_WAYS,) * both_ways),
        Sheet(name, partial(_rows, banks), from_frame=True),
    ]


def _record(element: ElementTree.Element, keys: dict[str | None, ElementTree.Element]) -> _Record:
    record: _Record = {}
    for item in element.iterfind("{*}data"):
        if (key := keys.get(item.get("key"))) is not None and item.text:
            field = key.get("attr.name", "")
            is_number = key.get("attr.type") in _NUMBERS or field == "amount"
            record[field] = _number(item.text) if is_number else item.text
    return record


def _number(text: str) -> Decimal | str:
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text
    return number if number.is_finite() else text


def _rows(records: list[_Record]) -> Iterator[Row]:
    header = list(dict.fromkeys(field for record in records for field in record))
    yield 0, header
    yield from enumerate(([record.get(field) for field in header] for record in records), 1)
