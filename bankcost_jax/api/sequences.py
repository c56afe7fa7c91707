"""Bank totals from Python lists, arrays, dictionaries or pandas Series."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bankcost_jax.model.errors import InputError, nearest, some_of
from bankcost_jax.model.totals import Totals
from bankcost_jax.reading.text.names import whole_code

_FOR_SOME_BANKS = ("limit_column", "group_column")


def totals_from(
    assets: Any,
    liabilities: Any,
    names: Any = None,
    equity: Any = None,
    limits: Any = None,
    groups: Any = None,
) -> Totals:
    """Series and dictionaries name their banks, and are matched by name. Others go by position."""
    given = {"assets": assets, "liabilities": liabilities}
    extras = {"equity": equity, "limit_column": limits, "group_column": groups}
    given |= {what: column for what, column in extras.items() if column is not None}
    values = {what: _listed(what, column) for what, column in given.items()}
    labels = {
        what: _names(what, column.keys())
        for what, column in given.items()
        if isinstance(column, pd.Series | Mapping)
    }
    of_some = {what: labels.pop(what) for what in _FOR_SOME_BANKS if what in labels}
    banks = next(iter(labels.values()), [str(index) for index in range(len(values["assets"]))])
    for what, own in labels.items():
        if odd := sorted(set(own) ^ set(banks)):
            raise InputError(
                f"{next(iter(labels))} and {what} name different banks: only one has "
                f"{some_of(odd)}."
            )
        by_name = dict(zip(own, values[what], strict=True))
        values[what] = [by_name[name] for name in banks]

    if names is not None:
        banks = _names("names", _listed("names", names))
    for what, own in of_some.items() if banks else ():
        values[what] = _by_name(what, dict(zip(own, values[what], strict=True)), banks)
    lengths = {what: len(column) for what, column in values.items()}
    if names is not None:
        lengths["names"] = len(banks)
    if len(set(lengths.values())) > 1:
        told = ", ".join(f"{what} has {length}" for what, length in lengths.items())
        raise InputError(f"Each bank needs one entry in each list, but the lengths differ: {told}.")
    if not banks:
        raise InputError("There are no banks: assets and liabilities are empty.")

    def amounts(what: str) -> list[Any]:
        return [_amount(what, *pair) for pair in zip(banks, values[what], strict=True)]

    return Totals(
        names=banks,
        assets=amounts("assets"),
        liabilities=amounts("liabilities"),
        equity=None if equity is None else amounts("equity"),
        limits=None if limits is None else amounts("limit_column"),
        groups=None if groups is None else list(map(_group, values["group_column"])),
        from_floats=any(
            isinstance(value, float | np.floating)
            for value in values["assets"] + values["liabilities"]
        ),
    )


def _by_name(what: str, values: dict[str, Any], banks: list[str]) -> list[Any]:
    """A bank that is not named has None."""
    if odd := sorted(values.keys() - set(banks)):
        raise InputError(
            f"{what}: there is no bank {odd[0]!r}. The nearest name is {nearest(odd[0], banks)!r}."
        )
    return [values.get(name) for name in banks]


def _group(label: Any) -> str | None:
    if not pd.api.types.is_scalar(label):
        raise InputError(f"group_column holds {label!r}, which is not the name of a group.")
    return None if pd.isna(label) else whole_code(str(label).strip()) or None


def _listed(what: str, column: Any) -> list[Any]:
    if isinstance(column, Mapping):
        return list(column.values())
    if hasattr(column, "__array__"):
        # Nullable integers would become floats in NumPy, and float32 long float64 in a list.
        array = column.array if isinstance(column, pd.Series) else np.asarray(column)
        if array.ndim != 1:
            raise InputError(
                f"{what} must have one entry for each bank, not the shape {array.shape}."
            )
        return [array[index] for index in range(len(array))]
    if isinstance(column, str | bytes | set | frozenset) or not np.iterable(column):
        raise InputError(
            f"{what} must be a list, an array or a Series, not {type(column).__name__}."
        )
    return list(column)


def _names(what: str, labels: Any) -> list[str]:
    names = []
    for position, label in enumerate(labels):
        if (pd.api.types.is_scalar(label) and pd.isna(label)) or not str(label).strip():
            raise InputError(f"The bank at position {position} of {what} has no name.")
        names.append(str(label))
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"Duplicate banks in {what}: {some_of(twice)}. Add them up, or rename them."
        )
    return names


def _amount(what: str, bank: str, value: Any) -> Decimal | None:
    if what in ("equity", "limit_column") and pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if what == "limit_column" and isinstance(value, float | np.floating) and value == np.inf:
        return None
    # A float's shortest text is what was typed: 0.1, and not the binary fraction nearest to it.
    if isinstance(value, Integral | float | np.floating | Decimal | str) and not isinstance(
        value, bool
    ):
        try:
            if (amount := Decimal(str(value))).is_finite():
                return amount
        except InvalidOperation:
            pass
    raise InputError(f"The {what} of bank {bank!r} must be a finite number, not {value}.")
