"""What the page's scripts know of each bank. Tables are columns, and banks go by their number."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.report.link_figures import LinkFigures, ranges_of
from bankcost_jax.report.stress_cells import lead_model, model_title, whole_of
from bankcost_jax.results.display import visible
from bankcost_jax.results.stress import BANKS, FAILURES, FOLDER, HITS
from bankcost_jax.results.stress_view import StressView, count_text, loss_text
from bankcost_jax.store import layout

MOST_LINKS = 50_000
MOST_HITS = 40_000
"""Over all scenarios and models."""
_HITS_OF_EACH = 1
_MOST_IN_TURN = 2
"""Scenarios in which each bank fails in turn, since each has figures for every bank."""

Data = dict[str, Any]


def explorer_data(links: LinkFigures, views: Sequence[StressView], nodes: Data) -> Data:
    """`nodes` has the graph's `frame`, and each bank's `x`, `y` and `r` in it."""
    result, market = links.result, links.result.market
    numbers = {name: bank for bank, name in enumerate(market.names)}
    sampled, kept = len(result.samples) > 1, _kept(links)
    forbidden = market.constraints.forbidden if market.constraints else np.zeros((2, 0), int)
    tests = [view for view in views if view.stress.in_turn][:_MOST_IN_TURN]
    tests += [view for view in views if view.stress.info["settings"]["bank"]]
    room = MOST_HITS // max(sum(len(view.summary) for view in tests if view.stress.in_turn), 4)
    words = links.words | {"amount": f"In sample {result.sample}" if sampled else "Amount"}
    if not sampled:
        words["fails"] = "Fails"
    return {
        "samples": len(result.samples),
        "words": words | {"links": _link_note(links)},
        "frame": nodes["frame"],
        "banks": _banks(market) | {key: nodes[key] for key in "xyr"},
        "core": [numbers[name] for name in result.core],
        "external": numbers.get(EXTERNAL),
        "links": _links(links, kept),
        "linkFile": layout.FREQUENCIES if sampled else layout.EDGES,
        "leftOut": {end: _counts(getattr(links, end)[~kept]) for end in ("lender", "borrower")},
        "forbidden": dict(
            zip(("lender", "borrower"), forbidden[:, :MOST_LINKS].tolist(), strict=True)
        ),
        "tests": [_test(view, numbers, room) for view in tests],
    }


def _rounded(values: ArrayLike, digits: int = 4) -> list[float]:
    """A loss just short of 1 stays so, since 1 means that the bank fails."""
    figures = np.nan_to_num(np.asarray(values, dtype=float))
    top = 1 - 10.0**-digits
    figures = np.where((figures > top) & (figures < 1 - 1e-9), top, figures)
    short = (float(f"{value:.{digits}g}") for value in figures.tolist())
    return [int(value) if value.is_integer() and value < 1e15 else value for value in short]


def _counts(banks: NDArray[np.int32]) -> dict[int, int]:
    return dict(zip(*(part.tolist() for part in np.unique(banks, return_counts=True)), strict=True))


def _banks(market: Market) -> Data:
    def optional(figures: Any) -> list[str] | None:
        return figures and ["" if figure is None else f"{figure:f}" for figure in figures]

    return {
        "name": [visible(name) for name in market.names],
        "assets": list(market.unit.texts(market.assets)),
        "liabilities": list(market.unit.texts(market.liabilities)),
        "equity": optional(market.equity),
        "limit": optional(market.limits),
    }


def _kept(links: LinkFigures) -> NDArray[np.bool_]:
    """Known links first, then those of the network shown, and among equals each bank's largest."""
    kept = np.ones(len(links.mean), dtype=bool)
    if len(kept) > MOST_LINKS:
        mean = pd.Series(links.mean)
        ends = links.lender, links.borrower
        rank = np.minimum(*(mean.groupby(end).rank("first", ascending=False) for end in ends))
        kept[np.lexsort((-links.mean, rank, links.amount == 0, ~links.known))[MOST_LINKS:]] = False
    return kept


def _links(links: LinkFigures, kept: NDArray[np.bool_]) -> Data:
    result, unit, amounts = links.result, links.result.market.unit, links.amount[kept]
    if result.network.exact:
        texts = list(unit.texts(amounts))
    else:
        values = (amounts * float(unit)).tolist()
        texts = [np.format_float_positional(v, 6, fractional=False, trim="-") for v in values]
    data = {
        "lender": links.lender[kept].tolist(),
        "borrower": links.borrower[kept].tolist(),
        "amount": [text if amount else "" for text, amount in zip(texts, amounts, strict=True)],
    }
    if (flags := (links.known + 2 * links.at_limit + 4 * links.earlier)[kept]).any():
        data["flags"] = flags.tolist()
    if (samples := len(result.samples)) > 1:
        data["times"] = _rounded(links.frequency[kept] * samples, 9)
        data |= {end: _rounded(getattr(links, end)[kept]) for end in ("mean", "low", "high")}
    return data


def _link_note(links: LinkFigures) -> str:
    ranges = ranges_of(links.result)
    unless = " unless it is marked known" if links.known.any() else ""
    text = f"No link here is evidence of a loan{unless}"
    if ranges.networks == 1:
        return f"{text}."
    text += (
        f". Means and ranges are over {ranges.networks:,} samples, where one without the link "
        "counts as zero. Shares of equity are those of the mean."
    )
    if not ranges.probable:
        text += " They are samples of one method, so their shares are no probabilities."
    return text


def _test(view: StressView, numbers: dict[str, int], room: int) -> Data:
    stress, models = view.stress, [row["model"] for row in view.summary]
    hits = {model: _hits(view, model, numbers) for model in models}
    folder = f"{FOLDER}/{stress.scenario}/{HITS}"
    unlisted = f"Whom it hits is in {folder}."
    if stress.hits is None:
        unlisted = "This folder does not say whom it hits. Repeat bankcost stress to add that."
    note = f"What the other banks lose, as a share of {whole_of(view)}, and how many of them fail."
    if view.ranges.networks > 1:
        note += f" In brackets: the {view.ranges.label}."
    return {
        "title": visible(stress.description, 200),
        "note": note if stress.scenario == "each-bank" else f"{visible(stress.description)} {note}",
        "inTurn": stress.in_turn,
        "banks": [numbers[name] for name in stress.info["settings"]["bank"]],
        "lead": model_title(lead_model(models)),
        "folder": folder,
        "unlisted": unlisted,
        "cut": any(len(rows) > room for rows in hits.values())
        or any(remark.kind == "failures-cut" for remark in stress.notes),
        "models": [
            {
                "name": model_title(row["model"]),
                "shocks": _shocks(view, row, list(numbers)),
                "hits": _hit_columns(view, _gravest(hits[row["model"]], room)),
            }
            for row in view.summary
        ],
    }


def _shocks(view: StressView, summary: Data, names: list[str]) -> Data:
    """The mean and both ends of each figure: by bank, or for the scenario's one shock.

    They are the tables' own texts, since a script would round some of them the other way.
    """
    rows = pd.DataFrame([summary])
    if view.stress.in_turn:
        rows = view.rows(BANKS, summary["model"]).set_index("bank").reindex(names)
    ends = ("mean", *view.ranges.ends) if view.ranges.networks > 1 else ("mean",)
    return {
        name: [" ".join(map(form, rows[f"{name}_{end}"])) for end in ends]
        for name, form in (("impact", loss_text), ("failures", count_text))
    }


def _hits(view: StressView, model: str, numbers: dict[str, int]) -> pd.DataFrame:
    """Those that fail most often come first in each shock."""
    if (hits := view.rows(HITS, model)).empty:
        return hits
    rows = hits.merge(view.rows(FAILURES, model), "left", on=["shock", "bank"])
    rows = rows.assign(
        shock=rows["shock"].map(numbers) if view.stress.in_turn else 0,
        bank=rows["bank"].map(numbers),
        through=rows["through"].map(numbers),
        gravity=rows["frequency"].fillna(0) + rows["loss_mean"],
    )
    order = ["shock", "frequency", "loss_mean", "round"]
    return rows.sort_values(order, ascending=[True, False, False, True])


def _gravest(hits: pd.DataFrame, room: int) -> pd.DataFrame:
    if len(hits) <= room:
        return hits
    later = hits.groupby("shock").cumcount() >= _HITS_OF_EACH
    return hits.iloc[np.sort(np.lexsort((-hits["gravity"], later))[:room])]


def _hit_columns(view: StressView, hits: pd.DataFrame) -> Data:
    if hits.empty:
        return {"shock": [], "bank": []}
    samples, (low, high) = view.ranges.networks, view.ranges.ends
    whole = {name: hits[name] for name in ("shock", "bank", "round", "through")}
    whole |= {"times": hits["frequency"] * samples}
    whole |= {"throughTimes": hits["through_frequency"] * samples}
    figures = {"mean": "loss_mean", "loan": "loan"}
    if samples > 1:
        figures |= {"low": f"loss_{low}", "high": f"loss_{high}"}
    return {name: _rounded(column, 9) for name, column in whole.items()} | {
        name: _rounded(hits[column]) for name, column in figures.items()
    }
