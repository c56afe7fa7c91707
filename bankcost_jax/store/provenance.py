"""What each period of a run was made from, as the digests under `provenance` in `run.json`.

- `input_digest`: its own figures and side information but for equity, or why it has no network.
- `earlier_digest`: the networks before it on which it depends, or None.
- `margins_digest`: its banks' figures with their equity. None if it has no network.
- `networks_digest`: its rows of `edges.csv` as they were first written.

The first three are digests of the rows that hold the input. So they can be worked out for a folder
of an older format too, which has those rows and no digests.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from bankcost_jax.store.digests import digest_of, digest_of_tables
from bankcost_jax.store.folder import Folder, Info, Row
from bankcost_jax.store.layout import (
    EDGES,
    KNOWN_LINKS,
    LINK,
    MARGINS,
    PREVIOUS_LINKS,
    SUMMARY,
    RunLayout,
)
from bankcost_jax.store.period_tables import PeriodTables
from bankcost_jax.store.text_safety import quoted_field, unescape

GivenTables = Mapping[str, tuple[Row, Iterable[Row]]]
"""The header and one period's rows of each table that holds input, as they stand in the file."""


def input_records(
    info: Info,
    given: Iterable[GivenTables | str],
    histories: Iterable[Sequence[str]],
    reads_history: bool,
) -> list[Info]:
    """The digests that are known before any period is solved.

    For each period, `given` has its tables or the reason why it has no network, and `histories`
    has the `links_digest` of each observed network before it.
    """
    chained = "chain" in RunLayout.of(info).side
    records: list[Info] = []
    before = None
    for tables, history in zip(given, histories, strict=True):
        if isinstance(tables, str):
            records.append(_record(digest_of(tables), None, None))
            continue
        header, rows = tables[MARGINS]
        margins = {MARGINS: (header, list(rows))}
        earlier = before if chained else history if reads_history else history[-1:]
        own = digest_of_tables({**tables, **margins}, without=("equity",))
        records.append(_record(own, earlier, digest_of_tables(margins)))
        before = identity(records[-1])
    return records


def _record(own: str, earlier: Sequence[str | None] | None, margins: str | None) -> Info:
    follows = digest_of(earlier) if earlier else None
    return {"input_digest": own, "earlier_digest": follows, "margins_digest": margins}


def links_digest(rows: Iterable[Row]) -> str:
    """Of an observed network's rows in `previous_links.csv`, in any order."""
    return digest_of(sorted(tuple(row[1:]) for row in rows))


def identity(record: Info) -> tuple[str, str | None]:
    """Two periods that agree in this get the same networks from the same settings."""
    return record["input_digest"], record["earlier_digest"]


def has_networks(record: Info) -> bool:
    return record["margins_digest"] is not None


def result_digest(record: Info) -> str:
    """Of all that a stress test reads of a period."""
    figures = record["margins_digest"] or record["input_digest"]
    return digest_of([record["networks_digest"], figures])


def stored_records(folder: Folder, reads_history: bool = True) -> list[Info]:
    """One for each period of a run that has its tables."""
    info = folder.info
    if "provenance" in info:
        return list(info["provenance"])
    tables, positions = PeriodTables(folder), range(len(info["periods"]))
    given = (_stored_input(folder, tables, position) for position in positions)
    records = input_records(info, given, _stored_histories(folder), reads_history)
    return [
        record | {"networks_digest": tables.digest(EDGES, at), "release": info["package_version"]}
        for at, record in enumerate(records)
    ]


def _quoted(rows: Iterable[Row]) -> list[Row]:
    return [list(map(quoted_field, row)) for row in rows]


def _stored_input(folder: Folder, tables: PeriodTables, position: int) -> GivenTables | str:
    """Formats 1 and 2 have only these two tables of a period's input."""
    pieces = {name: tables.piece(name, position) for name in (MARGINS, KNOWN_LINKS)}
    given = {name: (own.columns, _quoted(own.rows(own.columns))) for name, own in pieces.items()}
    if given[MARGINS][1]:
        return given
    return unescape(next(tables.rows(SUMMARY, position, ["status"]))[0])


def _stored_histories(folder: Folder) -> list[Sequence[str]]:
    """A period was given every observed network up to the one that it follows."""
    info = folder.info
    if "previous" not in RunLayout.of(info).side:
        return [()] * len(info["periods"])
    networks = groupby(folder.rows(PREVIOUS_LINKS, ("observed", *LINK)), lambda row: row[0])
    digests = {unescape(period) or None: links_digest(_quoted(rows)) for period, rows in networks}
    counts = {period: count for count, period in enumerate(digests, 1)}
    return [
        list(digests.values())[: counts.get(earlier["period"], 0)] if earlier else ()
        for earlier in info["side"]["earlier"]
    ]
