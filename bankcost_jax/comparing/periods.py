"""Choose the periods to score."""

from collections.abc import Sequence

from bankcost_jax.comparing.knowledge import Knowledge
from bankcost_jax.comparing.truth import Truth
from bankcost_jax.model.errors import InputError, counted, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import EdgeTable, match_periods
from bankcost_jax.reading.period_match import listed_periods


def chosen_periods(
    table: EdgeTable, truths: Sequence[Truth], wanted: object, knowledge: Knowledge
) -> tuple[list[int], list[Adjustment]]:
    """Their indexes in order of time, and notes on the choice. `wanted` is None for all."""
    lag = knowledge.previous_lag
    if table.times == (None,) and (wanted is not None or lag):
        flag = "--previous-lag" if lag else "--period"
        raise InputError(f"{flag} needs a truth with periods, and {table.name} has none.")
    chosen, notes = (list(range(len(truths))), []) if wanted is None else _named(table, wanted)
    if lag is None:
        return chosen, notes
    first = next((at for at, truth in enumerate(truths) if truth.edges.amount), len(truths)) + lag
    if first >= len(truths):
        raise InputError(
            f"--previous-lag {lag:,} leaves nothing to score: {table.name} has "
            f"{counted(len(truths), 'period')}, and none has a network that far before it."
        )
    if early := [str(truths[index].period) for index in chosen if index < first]:
        lacking = f"no network {counted(lag, 'period')} before {some_of(early)}"
        if wanted is not None:
            raise InputError(
                f"{table.name} has {lacking}. Choose periods from {truths[first].period} on, or a "
                "smaller --previous-lag."
            )
        message = f"Scored the periods from {truths[first].period} on: there is {lacking}."
        notes.append(Adjustment("left-out", message))
    return [index for index in chosen if index >= first], notes


def _named(table: EdgeTable, wanted: object) -> tuple[list[int], list[Adjustment]]:
    labels = [str(edges.period) for edges in table.periods]
    words = listed_periods(wanted, labels)
    if not words:
        raise InputError("The list of periods is empty.")
    chosen, notes = set(), []
    for word in words:
        index = labels.index(word) if word in labels else match_periods([word], table.times)[0]
        if index is None:
            raise InputError(
                f"{table.name} has no period {word!r}. It has {counted(len(labels), 'period')}, "
                f"from {labels[0]} to {labels[-1]}."
            )
        if labels[index] != word:
            notes.append(Adjustment("periods", f"Took --period {word} as {labels[index]}."))
        chosen.add(index)
    return sorted(chosen), notes
