"""Give a command a group of flags as one object."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

Command = Callable[..., None]


def with_flags(
    command: Command, name: str, flags: Sequence[inspect.Parameter], build: Callable[..., Any]
) -> Command:
    """Replace the parameter `name` with `flags`. It gets `build` of their values, in order."""
    signature = inspect.signature(command, eval_str=True)
    if name not in signature.parameters:
        raise TypeError(f"{command.__name__} has no parameter named {name!r}.")
    parameters = [
        parameter for parameter in signature.parameters.values() if parameter.name != name
    ]
    parameters += [flag.replace(kind=inspect.Parameter.KEYWORD_ONLY) for flag in flags]

    @functools.wraps(command)
    def wrapper(*arguments: Any, **keywords: Any) -> None:
        group = build(*(keywords.pop(flag.name, flag.default) for flag in flags))
        command(*arguments, **{name: group}, **keywords)

    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
