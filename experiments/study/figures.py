"""All figures, from the results folder alone."""

from collections.abc import Iterator
from pathlib import Path
from string import ascii_lowercase

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from bankcost_jax import load_run, plots
from experiments.study import store
from experiments.study.settings import CELL, REGIMES, Study
from experiments.study.sweeps import FIGURE_3_RUN

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.titlesize": 11,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.constrained_layout.h_pad": 0.06,
}
# Okabe and Ito's colours, with a marker each so that the lines differ in grey too.
_LINES = (("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "^"), ("#CC79A7", "D"), ("#E69F00", "v"))
_GAMMA_A, _GAMMA_L = r"$\gamma_A$", r"$\gamma_L$"
_TICKS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_MOST_BYTES = 250_000

_TITLES = {
    "cost": "Cost",
    "density": "Density, %",
    "herfindahl_out": "Herfindahl H* of lenders",
    "herfindahl_in": "Herfindahl H* of borrowers",
    "lending_depth": "Lending depth, %",
    "borrowing_depth": "Borrowing depth, %",
    "size_rank_correlation": "Size-rank correlation",
    "core_size": "Core size",
    "symmetry": "Pearson symmetry",
    "cost_a_bank": "Cost per bank",
    "links_a_bank": "Links per bank",
    "excess": "Cost above the cheaper, %",
}
_HERFINDAHL = ("herfindahl_out", "herfindahl_in")
_STRUCTURE = (*_HERFINDAHL, "size_rank_correlation", "core_size")
_DEPTHS = ("lending_depth", "borrowing_depth")
_SURFACES = ("cost", "density", *_HERFINDAHL, *_DEPTHS, "core_size", "symmetry")


def draw(study: Study) -> None:
    with matplotlib.rc_context(_STYLE):
        for name, figure in _figures(study):
            _save(figure, study.results / f"{name}.png")


def _figures(study: Study) -> Iterator[tuple[str, Figure]]:
    if (grid := _load(study, "grid")) is not None:
        title = f"Lenders pay (α = 1): {_size(grid)}"
        lenders_pay = {"mean": grid[grid["alpha"] == 1]}
        yield "figure1", _curves(title, lenders_pay, ("cost", "density", *_STRUCTURE))
        yield "figure2", _surfaces(grid)
    if (study.results / FIGURE_3_RUN).exists():
        yield from _networks(study.results / FIGURE_3_RUN)
    if (searches := _load(study, "searches")) is not None:
        yield from _searches(searches)
    if (robustness := _load(study, "robustness")) is not None:
        yield from _robustness(robustness)


def _load(study: Study, name: str) -> pd.DataFrame | None:
    if (frame := store.load(study, name)) is None:
        return None
    for end in ("", "_se"):
        frame[f"density{end}"] *= 100
        for metric in ("cost", "links"):
            frame[f"{metric}_a_bank{end}"] = frame[f"{metric}{end}"] / frame["banks"]
    return frame


def _size(frame: pd.DataFrame) -> str:
    return f"{frame['markets'].iloc[0]} markets of {frame['banks'].iloc[0]} banks"


def _save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=150)
    if path.stat().st_size > _MOST_BYTES:
        # 256 colours take a third of the space, and look the same.
        with Image.open(path) as image:
            reduced = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        reduced.save(path, optimize=True)


def _panels(figure: Figure, metrics: tuple[str, ...]) -> Iterator[tuple[str, Axes]]:
    axes = figure.subplots(2, len(metrics) // 2).flat
    for letter, metric, ax in zip(ascii_lowercase, metrics, axes, strict=False):
        ax.set_title(f"({letter}) {_TITLES[metric]}")
        ax.set_xticks(_TICKS)
        yield metric, ax


def _curves(
    title: str, lines: dict[str, pd.DataFrame], metrics: tuple[str, ...], label: str = _GAMMA_A
) -> Figure:
    figure = Figure(figsize=(1.6 * len(metrics), 5.8))
    figure.suptitle(f"{title}. Means ± 2 standard errors")
    shade = 0.16 if len(lines) <= 2 else 0.07
    for metric, ax in _panels(figure, metrics):
        for (name, rows), (colour, marker) in zip(lines.items(), _LINES, strict=False):
            gamma, mean, band = rows["gamma_a"], rows[metric], 2 * rows[f"{metric}_se"]
            ax.fill_between(gamma, mean - band, mean + band, color=colour, alpha=shade, lw=0)
            ax.plot(gamma, mean, color=colour, marker=marker, ms=3, lw=1.3, label=name)
        ax.set_xlabel(label)
        ax.grid(color="0.92")
        ax.set_axisbelow(True)
    if len(lines) > 1:
        handles = figure.axes[0].get_legend_handles_labels()
        figure.legend(*handles, loc="outside lower center", ncols=len(lines))
    return figure


def _surfaces(frame: pd.DataFrame, remark: str = "") -> Figure:
    figure = Figure(figsize=(12.8, 5.8))
    figure.suptitle(f"Both sides pay (α = 0.5): means over {_size(frame)}{remark}")
    rows = frame[frame["alpha"] == 0.5]
    for metric, ax in _panels(figure, _SURFACES):
        surface = rows.pivot(index="gamma_l", columns="gamma_a", values=metric)
        # Panels that should mirror each other share a scale.
        pair = next((pair for pair in (_HERFINDAHL, _DEPTHS) if metric in pair), (metric,))
        values = rows[list(pair)]
        scale = {"vmin": values.min(axis=None), "vmax": values.max(axis=None)}
        mesh = ax.pcolormesh(surface.columns, surface.index, surface, shading="nearest", **scale)
        figure.colorbar(mesh, ax=ax, pad=0.03).outline.set_visible(False)
        ax.set(xlabel=_GAMMA_A, ylabel=_GAMMA_L, yticks=_TICKS)
    return figure


def _networks(folder: Path) -> Iterator[tuple[str, Figure]]:
    run = load_run(folder)
    for name, plot, height in (("adjacency", plots.adjacency, 8.8), ("graphs", plots.graph, 9.6)):
        figure = Figure(figsize=(9, height))
        panels = zip("abcd", REGIMES.items(), figure.subplots(2, 2).flat, strict=True)
        for letter, (regime, cell), ax in panels:
            result = run.result(**dict(zip(CELL, cell, strict=True)))
            plot(result, ax=ax)
            ax.set_title("", loc="center")
            decay = f"α = {cell[0]:g}, γ = {min(cell[1:]):g}" if min(cell[1:]) < 1 else "γ = 1"
            counts = f"{result.links} links, cost {result.cost:.1f}, core of {len(result.core)}"
            ax.set_title(f"({letter}) {regime} ({decay})\n{counts}", loc="left")
        yield f"figure3_{name}", figure


def _searches(frame: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    metrics = ("cost", "excess", "density", "symmetry", *_STRUCTURE)
    diagonal = (frame["alpha"] == 0.5) & (frame["gamma_a"] == frame["gamma_l"])
    cuts = {
        "lenders": ("Lenders pay (α = 1)", frame["alpha"] == 1, _GAMMA_A),
        "both": ("Both sides pay (α = 0.5)", diagonal, f"{_GAMMA_A} = {_GAMMA_L}"),
    }
    for name, (title, chosen, label) in cuts.items():
        lines = {f"{search} search": rows for search, rows in frame[chosen].groupby("search")}
        yield f"searches_{name}", _curves(f"{title}: {_size(frame)}", lines, metrics, label)
    yield "figure2_pnwcr", _surfaces(frame[frame["search"] == "pnwcr"], ", pnwcr search")


def _robustness(frame: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    metrics = ("cost_a_bank", "links_a_bank", *_STRUCTURE)
    for search, rows in frame.groupby("search"):
        end = "" if search == "full" else f"_{search}"
        title = f"Lenders pay (α = 1), {search} search"
        lognormal = rows["distribution"] == "lognormal"
        sizes = {f"{banks} banks": group for banks, group in rows[lognormal].groupby("banks")}
        each = f"{rows['markets'].iloc[0]} log-normal markets of each size"
        yield f"robustness_sizes{end}", _curves(f"{title}: {each}", sizes, metrics)
        alike = rows[rows["banks"] == rows.loc[~lognormal, "banks"].iloc[0]]
        kinds = dict(iter(alike.groupby("distribution", sort=False)))
        each = f"{_size(alike)} of each kind"
        yield f"robustness_distributions{end}", _curves(f"{title}: {each}", kinds, metrics)
