"""The Python reference names all that is public, and nothing that has gone."""

import ast
import dataclasses
import inspect
import re

import pytest

import bankcost_jax as bc
from bankcost_jax import plots
from tests.docs.pages import DOCS, prose

PUBLIC = {
    name: getattr(module, name)
    for module in (bc, plots)
    for name in module.__all__
    if name != "__version__"
}
INTERNAL = {
    "Result": {"market", "network", "found", "noted", "of"},
    "Run": {"stored"},
    "Stress": {"of", "draws", "assumptions"},
    "ReadOptions": {
        "column",
        "columns",
        "items",
        "has_items",
        "wanted_items",
        "has_one_side",
        "named",
    },
}


def sections():
    """For the names in each heading: the names in its table's first column, with the second."""
    for section in prose(DOCS / "reference/python.md").split("\n### ")[1:]:
        rows = re.findall(r"^\| (`.*?) \|(.*?)\|", section, re.MULTILINE)
        listed = {name: second.strip() for first, second in rows for name in quoted(first)}
        yield tuple(quoted(section.partition("\n")[0])), listed


def quoted(text):
    return re.findall(r"`\**(\w+)[^`]*`", text)


def members(name):
    thing = PUBLIC[name]
    if inspect.ismodule(thing):
        return set(thing.__all__)
    if not inspect.isclass(thing):
        return set(inspect.signature(thing).parameters)
    if dataclasses.is_dataclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)]
    else:
        fields = re.findall(r"self\.(\w+)(?:: [^=\n]+)? = ", inspect.getsource(thing))
    own = {member for member in (*vars(thing), *fields) if not member.startswith("_")}
    return own - INTERNAL.get(name, set())


SECTIONS = dict(sections())


def test_every_public_name_has_one_section():
    assert sorted(name for names in SECTIONS for name in names) == sorted(PUBLIC)


@pytest.mark.parametrize("names", SECTIONS, ids="-".join)
def test_a_section_lists_the_arguments_or_attributes(names):
    assert set(SECTIONS[names]) == set().union(*map(members, names))


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_the_defaults_are_those_of_the_signature(name):
    (listed,) = (listed for names, listed in SECTIONS.items() if name in names)
    for parameter in inspect.signature(PUBLIC[name]).parameters.values():
        stated = listed[parameter.name]
        if literal := re.fullmatch("`([^`]*)`", stated):
            assert parameter.default == ast.literal_eval(literal[1]), parameter.name
        elif parameter.kind is not parameter.VAR_KEYWORD:
            assert (stated == "required") == (parameter.default is parameter.empty), parameter.name
