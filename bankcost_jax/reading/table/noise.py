"""Take the noise of 32-bit floats out of amounts: 412.299988 stands for 412.3."""

from collections.abc import Sequence
from decimal import Context, Decimal
from math import isfinite

import numpy as np

from bankcost_jax.model.errors import counted
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading.table.amounts import Amounts
from bankcost_jax.reading.text.number_forms import shortest

_SAMPLE = 200
_MOST = 0.7
_PLAIN = Context(prec=13)
_HELD_DIGITS = 7
_DOUBLE_DIGITS = 15
_PROOF_DIGITS = 5
"""An amount saves this many digits by accident about once in 100,000 times."""


def without_noise(columns: list[Amounts], choice: str | None) -> list[Adjustment]:
    """Shorten the amounts in place, in the columns whose long amounts mostly are such floats."""
    if choice == "keep":
        return []
    if choice is None:
        proofs = [_proof(column) for column in columns]
        if sum(proofs) < _PROOF_DIGITS:
            return []
        columns = [column for column, proof in zip(columns, proofs, strict=True) if proof]
    count, example = 0, ""
    for column in columns:
        for row, short in _as_floats(column).items():
            if short != column[row]:
                example = example or f"{column[row]:f} as {short:f}"
                column[row], count = short, count + 1
    message = (
        f"Took the noise of 32-bit floats out of {counted(count, 'amount')}, reading {example}. "
        "To keep every digit, use --float-noise keep."
    )
    return [Adjustment("float-noise", message)] if count else []


def _digits(amount: Decimal) -> int:
    return len(EXACT.normalize(amount).as_tuple().digits)


def _proof(column: Amounts) -> int:
    """The digits that a sample would save, or 0 unless it looks like such floats throughout."""
    sample = [amount for amount in column[:: len(column) // _SAMPLE + 1] if amount]
    if len(sample) < _SAMPLE / 10:  # a sparse column
        sample = list(filter(None, column))[:_SAMPLE]
    # Whole numbers and sixteenths fit a float exactly, and may be meant so. Nor does the noise of a
    # double count, as in 1034999.9999999999.
    long = [a for a in sample if _digits(_PLAIN.plus(a)) > _HELD_DIGITS and float(a) * 16 % 1]
    if not long:
        return 0
    pairs = [(_digits(long[row]), _digits(short)) for row, short in _as_floats(long).items()]
    saved = [
        written - short
        for written, short in pairs
        if written >= _DOUBLE_DIGITS or short <= min(_HELD_DIGITS, written - 2)
    ]
    if 2 * len(saved) < len(long) or len(_as_floats(sample)) < _MOST * len(sample):
        return 0
    return sum(saved)


def _as_floats(column: Sequence[Decimal | None]) -> dict[int, Decimal]:
    """By row, the shortest decimal of each amount that is a 32-bit float to its last digit."""
    values = np.array([float(amount) if amount else 0.0 for amount in column])
    with np.errstate(over="ignore"):
        narrow = values.astype(np.float32)
    rows = zip(column, shortest(narrow).tolist(), np.abs(narrow - values).tolist(), strict=True)
    found = {}
    for row, (amount, short, miss) in enumerate(rows):
        if amount and short and isfinite(short):
            place = int(EXACT.normalize(amount).as_tuple().exponent)
            if miss <= 0.5001 * 10.0**place + abs(short) * 1e-15:
                found[row] = Decimal(repr(short).removesuffix(".0"))
    return found
