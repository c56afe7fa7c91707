"""Give each column of a header its role, from the user's options or from its name."""

from collections.abc import Iterable, Sequence

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.layout.header import CERTAIN, Blocks, Header, NotThisHeader
from bankcost_jax.reading.options import NO_COLUMN, ReadOptions, flag
from bankcost_jax.reading.text.number_forms import is_figure
from bankcost_jax.reading.text.period_forms import readings, split_period
from bankcost_jax.reading.text.vocabulary import (
    LOWEST_USUAL,
    SIDES,
    mentions,
    part_of_year,
    role_of,
)
from bankcost_jax.reading.text.words import words_of

NAMED = 100
"""The rank of a column that the user named."""

_OPTIONAL = ("equity", "limit", "period")
_SEVERAL = " Repeat the option to add several columns up. If they are rows, use --{}-item."


class Columns:
    """The columns that could play each role."""

    def __init__(self, header: Header, options: ReadOptions, roles: Sequence[str]) -> None:
        self.header, self.options = header, options
        self.periods: dict[int, str] = {}
        self.ranks: dict[str, dict[int, int]] = {role: {} for role in roles}
        self.warnings: list[Adjustment] = []
        self.stems = stems = list(header.labels)
        for column, label in enumerate(header.labels):
            # The items of a turned table may have codes such as 2110, which is no year.
            if (split := split_period(label)) and (split[0] or not header.sheet.turned):
                stems[column], self.periods[column] = split
        self.named = {
            role: {wanted: self._named(wanted, stems) for wanted in options.columns(role)}
            for role in (*roles, "unit", "group")
        }
        sides = [named for side in SIDES for named in self.named.get(side, {}).items()]
        whole = [c for wanted, found in sides for c in found if header.labels[c] == wanted]
        if len({self.periods.get(column) for column in whole}) > 1:  # account codes, such as 2110
            self.periods = {c: period for c, period in self.periods.items() if c not in whole}
        taken = {c for named in self.named.values() for columns in named.values() for c in columns}
        for role in roles:
            self.ranks[role] = dict.fromkeys(next(iter(self.named[role].values()), ()), NAMED)
        for column, stem in enumerate(stems):
            role, rank = role_of(stem)
            if role == "bank" and role not in roles and words_of(stem)[:1] == ["counterparty"]:
                role, rank = "borrower", 10
            elif role == "bank" and role not in roles:
                role, rank = "lender", 5 if rank >= LOWEST_USUAL else 1
            elif role == "equity" and rank < LOWEST_USUAL and not header.is_numeric(column):
                continue
            if role in roles and options.column(role) is None and column not in taken:
                self.ranks[role][column] = rank
        for column in self.ranks.get("limit", ()):  # the limit may be a bank's equity, or a total
            role, rank = role_of(stems[column])
            unfilled = role in (*SIDES, "equity") and not self.ranks[role]
            if unfilled and rank >= LOWEST_USUAL and options.column(role) is None:
                self.ranks[role][column] = rank

    def _named(self, wanted: str, stems: list[str]) -> list[int]:
        labels, words = self.header.labels, words_of(wanted)
        if wanted == NO_COLUMN and wanted not in labels:
            return []
        return (
            [column for column, label in enumerate(labels) if label == wanted.strip()]
            or [column for column, label in enumerate(labels) if words == words_of(label) != []]
            or [column for column, stem in enumerate(stems) if words == words_of(stem) != []]
            or [column for column in range(len(labels)) if wanted == str(column + 1)]
        )

    @property
    def nearness(self) -> int:
        """How like a header the row is: the number of roles that it has a column for."""
        return sum(map(bool, self.ranks.values()))

    def missing(self, role: str, nearness: int | None = None, advice: str = "") -> NotThisHeader:
        titles = self.header.all_titles()
        option = flag(f"{role}_column")
        wanted = next((name for name, found in self.named[role].items() if not found), None)
        if wanted is not None:
            cause = f"{option} names {wanted!r}, but the columns are {some_of(titles, 12)}."
        elif len(titles) == 1 and self.header.sheet.separator is not None:
            cause = (
                f"there is no header with a column for {role}: all of {titles[0]} is one column. "
                "Add a header, or name the mark between the columns with --separator."
            )
        else:
            cause = (
                f"there is no column for {role} among {some_of(titles, 12)}. Name it with "
                f"{option}, or add a header if there is none.{advice}"
            )
        return self.header.miss(cause, self.nearness if nearness is None else nearness)

    def best(self, role: str, among: Sequence[int] | None = None) -> int | None:
        """The likeliest column for a role. Equally likely ones are refused."""
        ranks = {c: r for c, r in self.ranks[role].items() if among is None or c in among}
        if not ranks:
            wanted = self.options.column(role)
            if role in _OPTIONAL and wanted not in (None, NO_COLUMN) and not self.ranks[role]:
                raise self.missing(role, CERTAIN)
            return None
        top = max(ranks.values())
        equals = [column for column, rank in ranks.items() if rank == top]
        whole = [column for column in equals if mentions(self.stems[column], "equity")]
        equals = whole if role == "equity" and len(whole) == 1 else equals
        if len(equals) > 1:
            added = ", or repeat it to add them up" if role in (*SIDES, "amount") else ""
            advice = f"Choose one with {flag(f'{role}_column')}, by name or number{added}."
            cause = f"{self.header.tie(role, equals)} {advice}"
            if top >= LOWEST_USUAL or role not in _OPTIONAL:
                raise self.header.miss(cause)
            self.warnings.append(Adjustment("rival", f"Took no {role}: {cause}"))
            return None
        return equals[0]

    def blocks(self, needed: Sequence[str], optional: Sequence[str] = ()) -> Blocks:
        """Columns of amounts for each period that the header names, or else under None."""
        for role in needed:
            if not self.ranks[role]:
                raise self.missing(role, advice=_SEVERAL.format(role) if role in SIDES else "")
        likeliest = {}
        for role in needed:
            top = max(self.ranks[role].values())
            likeliest[role] = {c for c, rank in self.ranks[role].items() if rank >= top - 1}
        if all(any(c not in self.periods for c in columns) for columns in likeliest.values()):
            return {None: self._block([*needed, *optional], None)}
        groups: dict[object, list[int]] = {}
        wanted = {c for role in (*needed, *optional) for c in likeliest.get(role, self.ranks[role])}
        for column, period in self.periods.items():
            if column in wanted:
                groups.setdefault(tuple(readings(period).values()), []).append(column)
        blocks: Blocks = {}
        for columns in groups.values():
            period, block = self.periods[columns[0]], self._block([*needed, *optional], columns)
            lacking = [role for role in needed if role not in block]
            if lacking and len(lacking) < len(needed):
                found = self.header.title(columns[0])
                raise self.header.miss(
                    f"there is {found}, but no column of {lacking[0]} for {period}."
                )
            if not lacking:
                blocks[period] = block
        for role in optional:  # one column of equity beside a single dated pair belongs to it
            undated = [column for column in self.ranks[role] if column not in self.periods]
            if len(blocks) == 1 and (column_ := self.best(role, undated)) is not None:
                next(iter(blocks.values())).setdefault(role, column_)
        return blocks

    def _block(self, roles: list[str], among: list[int] | None) -> dict[str, int]:
        if among is None:
            ranks = [pair for role in roles for pair in self.ranks[role].items()]
            among = [c for c, rank in ranks if c not in self.periods or rank == NAMED]
        chosen = {role: self.best(role, among) for role in roles}
        return {role: column for role, column in chosen.items() if column is not None}

    def period_keys(self) -> dict[str, int]:
        """The period column, or a year's together with one of its quarters or months."""
        ranks = self.ranks["period"]
        for column, rank in list(ranks.items()):
            values = self.header.values(column)
            # "Data" and "Time" can head anything, and some exports leave a date column empty.
            dated = any(map(readings, values)) or (values and values[0].isdigit())
            vague = rank < 35 and not part_of_year(self.header.labels[column])
            if (rank < LOWEST_USUAL and not self._may_split(values)) or (
                rank != NAMED and (not values or column in self.periods or (vague and not dated))
            ):
                del ranks[column]
        years = [column for column, rank in ranks.items() if rank == 10]
        parts = [column for column, rank in ranks.items() if rank in (20, 40)]
        parts = [column for column in parts if not any(map(readings, self.header.values(column)))]
        if len(years) == 1 and parts and max(ranks.values()) == max(ranks[c] for c in parts):
            finest = max(parts, key=lambda c: part_of_year(self.header.labels[c]) == "M")
            return {"period": years[0], "part": finest}
        period = self.best("period")
        return {} if period is None else {"period": period}

    def _may_split(self, periods: list[str]) -> bool:
        """Whether to trust a rare word for period: in a header of rare words, or if it varies."""
        tops = [(max(ranks.values(), default=0), role) for role, ranks in self.ranks.items()]
        foreign = any(
            top % 10 == 8 if role in SIDES else role == "borrower" and 0 < top < LOWEST_USUAL
            for top, role in tops
        )
        return foreign or 1 < len(set(periods)) <= len(periods) / 2

    def fall_back_on(self, amounts: Iterable[int], dated: Iterable[int]) -> None:
        """Take other columns for the amounts where none is headed as one. `dated` are periods."""
        self.ranks["amount"] = dict.fromkeys(amounts, 1)
        self.periods.update({column: self.header.labels[column] for column in dated})

    def check_is_header(self, amounts: Sequence[int]) -> None:
        """Columns given by number fit any row, so the header is the one just above the amounts."""
        numbered = any(str(self.options.column(role)).isdigit() for role in self.ranks)
        if not numbered or self.header.sheet.from_frame or self.header.sheet.turned:
            return
        labels = [self.header.labels[column] for column in amounts]
        if not any(labels):
            raise self.header.miss("the columns of amounts have no header.", 0)
        if all(map(is_amount, labels)):
            raise self.header.miss("the table has no header. Add a row that names its columns.")


def is_amount(label: str) -> bool:
    return not label or (is_figure(label) and not readings(label))
