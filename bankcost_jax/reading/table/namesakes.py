"""Tell apart banks that share a name, and join the spellings of one bank."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.text.names import loose_key, spelling_key, whole_code
from bankcost_jax.reading.text.row_labels import TOTAL, label_kind
from bankcost_jax.reading.text.words import fold


def part_namesakes(layout: Layout, slices: list[Slice]) -> list[Adjustment]:
    """Add its code to each name that has several codes within one period."""
    shared = {name for part in slices for name in _namesakes(layout, part)}
    if not shared:
        return []
    roles: list[str] = [role for role in ("bank", "lender", "borrower") if role in layout.keys]
    for role in roles:
        if role not in layout.codes and any(shared & set(part.keys[role]) for part in slices):
            raise layout.sheet.error(
                layout.header.line,
                f"{quoted(min(shared))} has several codes, but no column says which of them is the "
                f"{role}. Give the banks different names.",
            )
    renamed: dict[str, None] = {}
    for part in slices:
        for role, column in layout.codes.items():
            names = part.keys[role] = list(part.keys[role])
            for row, (name, code) in enumerate(zip(names, part.remarks[column], strict=True)):
                if name in shared and code:
                    names[row] = f"{name} ({whole_code(code)})"
                    renamed[names[row]] = None
    message = f"Told banks of one name apart by their codes: {some_of(list(map(quoted, renamed)))}."
    return [Adjustment("namesakes", message, None, tuple(renamed))]


def _namesakes(layout: Layout, part: Slice) -> set[str]:
    found: set[str] = set()
    columns = []
    for role, column in layout.codes.items():
        names = part.keys[role]
        if role == "bank" and len(set(names)) == len(names):
            continue
        pairs = {(n, whole_code(c)) for n, c in set(zip(names, part.remarks[column], strict=True))}
        columns.append({(n, c) for n, c in pairs if n and c and label_kind(n) != TOTAL})
    # Lenders and borrowers may each have codes of their own kind.
    for pairs in [*columns, set().union(*columns)] if len(columns) > 1 else columns:
        counts = Counter(name for name, _ in pairs)
        shared = {name for name, count in counts.items() if count > 1}
        # Codes that most names have several of, or that names share, number rows or accounts.
        if 2 * len(shared) <= len(counts) and len({code for _, code in pairs}) == len(pairs):
            found |= shared
    if "bank" in layout.codes and "item" not in part.keys and found:
        rows = Counter(zip(part.keys["bank"], *part.amounts.values(), strict=True))
        found -= {name for (name, *amounts), n in rows.items() if n > 1 and any(amounts)}
    return found


def _keys(names: Iterable[str], columns: list[set[str]]) -> Iterable[tuple[str, str]]:
    """Each name, with a key that it shares with its other spellings."""
    keys = {name: spelling_key(name) for name in names}
    if len(columns) == 2 and {keys[n] for n in columns[0]}.isdisjoint(map(keys.get, columns[1])):
        loose = {name: loose_key(name) for name in keys}  # one column lost its zeros: 007 and 7
        if all(len({loose[n] for n in own}) == len({keys[n] for n in own}) for own in columns):
            return loose.items()
    # Capitals are often written without their accents.
    lower = [key for name, key in keys.items() if not name.isupper()]
    accented, spelled = {fold(key): key for key in lower if not key.isascii()}, set(lower)
    return ((name, key if key in spelled else accented.get(key, key)) for name, key in keys.items())


def join_spellings(slices: list[Slice], roles: Sequence[str]) -> list[Adjustment]:
    """Take names that differ only in letter case, in spaces or as 2 and 2.0 for one bank."""
    counts = Counter(chain.from_iterable(part.keys[role] for part in slices for role in roles))
    spellings: dict[str, list[str]] = {}
    for name, key in _keys(counts, [{n for part in slices for n in part.keys[r]} for r in roles]):
        spellings.setdefault(key, []).append(name)
    usual = {
        name: min(same, key=lambda n: (n != whole_code(n), n.isupper() or n.islower(), -counts[n]))
        for same in spellings.values()
        if len(same) > 1
        for name in same
    }
    if not usual:
        return []
    distinct = {
        usual[one]
        for part in slices
        for one, other in zip(part.keys[roles[0]], part.keys[roles[-1]], strict=True)
        if one != other and usual.get(one, 0) == usual.get(other)
    }
    apart = tuple(name for name, main in usual.items() if main in distinct)
    usual = {name: main for name, main in usual.items() if name != main and main not in distinct}
    for part in slices:
        for role in roles:
            part.keys[role] = [usual.get(name, name) for name in part.keys[role]]
    notes = []
    if usual:
        shown = some_of([f"{quoted(name)} as {quoted(main)}" for name, main in usual.items()], 3)
        message = f"Took {shown}. To keep them apart, use --names exact."
        notes.append(Adjustment("names", message, None, tuple(dict.fromkeys(usual.values()))))
    if apart:
        message = f"Kept {some_of(list(map(quoted, apart)))} apart, since one lends to the other."
        notes.append(Adjustment("names", message, None, apart))
    return notes
