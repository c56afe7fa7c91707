"""Measure any network that a user has: its structure, its core and its cost."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax.analysis.core import fit_core
from bankcost_jax.analysis.structure import structure
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.limits import MAX_EXPONENT
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.pair_figures import check_pairs, with_pairs
from bankcost_jax.model.units import Unit
from bankcost_jax.reading import read_records
from bankcost_jax.runner.side_files import Remarks
from bankcost_jax.runner.side_input import Source
from bankcost_jax.runner.side_sources import PAIRS_FORM, pair_names, pair_table

_COLUMNS = ("lender", "borrower", "amount")
_KEYS = ("period", "alpha", "gamma_a", "gamma_l", "sample")
_FORM = "a DataFrame with columns lender, borrower and amount, or a list of such triples"


def metrics(
    edges: Any, *, banks: Iterable[Any] | None = None, allow_self_lending: bool = False
) -> dict[str, int | float | None]:
    """The structure metrics of a network, by name. One that is undefined is None.

    Args:
        edges: A DataFrame with columns `lender`, `borrower` and `amount`, or an iterable of such
            triples. Rows of the same pair are added up, and an amount of 0 is no link.
        banks: Banks to count even if they have no link. They lower the density.
        allow_self_lending: Count self-pairs as possible links, even if there is no self-loan.
    """
    if not isinstance(allow_self_lending, bool):
        raise InputError(f"allow_self_lending must be True or False, not {allow_self_lending!r}.")
    return structure(network_of(edges, banks)[1], allow_self_lending).as_dict()


def core_periphery(edges: Any, *, banks: Iterable[Any] | None = None) -> dict[str, Any]:
    """Fit the core of Craig and von Peter (2014). The arguments are those of `metrics`.

    Returns:
        `core` and `periphery`, as lists of names; `errors`; `score`, which is errors per link, or
        None if no link joins two banks; and `proved`, true if no better core exists.
    """
    names, network = network_of(edges, banks)
    core = fit_core(network)
    members = set(core.members)
    return {
        "core": [names[bank] for bank in core.members],
        "periphery": [name for bank, name in enumerate(names) if bank not in members],
        "errors": core.errors,
        "score": core.score,
        "proved": core.proved,
    }


def network_cost(
    edges: Any,
    *,
    alpha: float = Cell.alpha,
    gamma_a: float = Cell.gamma_a,
    gamma_l: float = Cell.gamma_l,
    pairs: Source = None,
) -> float:
    """The cost of a network's links (the paper's equation 6). `edges` is as for `metrics`.

    With `pairs`, a path or a DataFrame as for `solve`, each link also pays its `cost`, and its
    `rate` times its amount.
    """
    cell = Cell(alpha, gamma_a, gamma_l)
    names, network = network_of(edges)
    return network.cost(cell) + (0 if pairs is None else _prices(names, network, pairs))


def _prices(names: tuple[str, ...], network: Network, pairs: Source) -> float:
    records = read_records(pairs, PAIRS_FORM)
    if len(records.periods) > 1:
        raise InputError(f"pairs has {len(records.periods):,} periods. Keep the network's own.")
    table = pair_table(records.periods[0], Remarks().spellings("pairs", pair_names(records), names))
    if set(names).isdisjoint(table.names):
        raise InputError("pairs has no bank in common with edges.")
    check_pairs(table)
    market = Market(names, *network.margins(), Unit(), allow_self_lending=True)
    return with_pairs(market, table).price_parts(network).total


def network_of(edges: Any, banks: Iterable[Any] | None = None) -> tuple[tuple[str, ...], Network]:
    """Bank names and the network among them, with amounts in the user's own units.

    `banks` come first, then the others in order of appearance. Amounts are int64 if all are
    integers whose sum fits, and float64 otherwise.
    """
    lenders, borrowers, amounts = _columns(edges)
    index = {name: position for position, name in enumerate(bank_names(banks))}
    ends = np.column_stack([lenders, borrowers]).ravel()
    try:
        codes, labels = pd.factorize(ends, use_na_sentinel=False)
    except TypeError:  # a list in place of a name, which `_name` points out
        codes, labels = np.arange(len(ends)), ends
    numbers = np.empty(len(labels), dtype=np.int64)
    for code, label in enumerate(labels):
        if (name := _name(label)) is None:
            row, end = divmod(int((codes == code).argmax()), 2)
            raise InputError(
                f"The {_COLUMNS[end]} in row {row + 1} of edges is {label!r}, not a bank's name."
            )
        numbers[code] = index.setdefault(name, len(index))
    if not index:
        raise InputError("The network has no banks: edges is empty.")
    lender, borrower = numbers[codes].reshape(-1, 2).T
    return tuple(index), Network.from_arrays(len(index), lender, borrower, _amounts(amounts))


def _is_collection(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | os.PathLike)


def _columns(edges: Any) -> list[NDArray[Any]]:
    """Lenders and borrowers as objects, and amounts in whatever type they have."""
    if isinstance(edges, pd.DataFrame):
        return _frame_columns(edges)
    if not _is_collection(edges) or isinstance(edges, Mapping):
        raise InputError(f"edges must be {_FORM}, not {type(edges).__name__}.")
    rows = []
    for number, row in enumerate(edges, 1):
        ordered = _is_collection(row) and not isinstance(row, Mapping | set | frozenset)
        if not ordered or len(triple := tuple(row)) != len(_COLUMNS):
            raise InputError(f"Row {number} of edges is {row!r}, not (lender, borrower, amount).")
        rows.append(triple)
    return [np.fromiter((row[at] for row in rows), dtype=object) for at in range(len(_COLUMNS))]


def _frame_columns(edges: pd.DataFrame) -> list[NDArray[Any]]:
    headers = list(edges.columns)
    for column in _COLUMNS:
        if headers.count(column) != 1:
            raise InputError(
                f"edges needs one column named {column}. "
                f"It has: {some_of([str(header) for header in headers], 8) or 'no columns'}."
            )
    for key in _KEYS:
        if headers.count(key) == 1 and (count := edges[key].nunique(dropna=False)) > 1:
            raise InputError(
                f"edges holds several networks: its {key} column has {count:,} values. "
                f"Select one, or use groupby({key!r})."
            )
    lender, borrower, amount = (edges[column] for column in _COLUMNS)
    return [lender.to_numpy(dtype=object), borrower.to_numpy(dtype=object), amount.to_numpy()]


def _name(label: object) -> str | None:
    """A label as text, or None if it cannot be a name."""
    if not pd.api.types.is_scalar(label) or pd.isna(label):
        return None
    # A numeric array turns bank 7 into 7.0.
    if isinstance(label, float | np.floating) and float(label).is_integer():
        return str(int(label))
    return str(label) if str(label).strip() else None


def bank_names(banks: Iterable[Any] | None) -> list[str]:
    if banks is None:
        return []
    if not _is_collection(banks):
        raise InputError(f"banks must be a list of names, not {banks!r}.")
    names = []
    for label in banks:
        if (name := _name(label)) is None:
            raise InputError(f"banks holds {label!r}, which is not a bank's name.")
        names.append(name)
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"banks names {some_of(twice)} more than once.")
    return names


def _amounts(given: NDArray[Any]) -> NDArray[Any]:
    if given.dtype.kind in "iuf":
        amounts, whole = given.astype(np.float64), given.dtype.kind != "f"
    else:
        amounts = np.array([_number(amount) for amount in given], dtype=np.float64)
        whole = all(isinstance(amount, Integral) for amount in given)
    usable = (amounts >= 0) & (amounts <= 10.0**MAX_EXPONENT)
    if not usable.all():
        row = int(usable.argmin())
        raise InputError(
            f"The amount in row {row + 1} of edges is {given[row : row + 1].tolist()[0]!r}. "
            f"It must be a number from 0 to 1E+{MAX_EXPONENT}."
        )
    return given.astype(np.int64) if whole and amounts.sum() < 2**62 else amounts


def _number(amount: object) -> float:
    """The amount as a float, or NaN if it is no number."""
    if isinstance(amount, bool) or not isinstance(amount, Real | Decimal):
        return math.nan
    try:
        return float(amount)
    except (OverflowError, ValueError):
        return math.nan
