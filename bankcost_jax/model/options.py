"""Declare an option once, as a field. The command's flag and the Python keyword follow from it."""

from dataclasses import Field, dataclass, field
from typing import Any, TypeVar

Value = TypeVar("Value")


@dataclass(frozen=True)
class Declaration:
    help: str
    metavar: str | None = None
    """The word for its value in `--help`."""
    typed_as: object = None
    """Its type on the command line, if that is not the field's own."""
    left_to_method: bool = False
    """If it is not given, the method chooses, and not the field's default."""


def option(
    default: Value,
    help: str,
    metavar: str | None = None,
    *,
    typed_as: object = None,
    left_to_method: bool = False,
) -> Value:
    """A field of one of `runner.job.OPTION_GROUPS`."""
    declared = Declaration(help, metavar, typed_as, left_to_method)
    return field(default=default, metadata={"option": declared})


def declaration(one: Field[Any]) -> Declaration:
    """A field that `option` did not make is a KeyError, so that none goes without its flag."""
    found: Declaration = one.metadata["option"]
    return found


def default_of(one: Field[Any]) -> object:
    return None if declaration(one).left_to_method else one.default
