"""Reproduce the tables and figures of Maringer, Craig and Paterlini (2021).

The same command resumes after Ctrl-C. Finished work is found by its settings and the package's
version, so empty the work folder after changing the search itself.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from bankcost_jax import InputError
from experiments.study import claims, example, figures, markdown, rivals, sweeps
from experiments.study.settings import QUICK, SEARCHES, Study


def _grid(study: Study) -> None:
    sweeps.save_means(study, "grid", [sweeps.main_grid(study)])


def _searches(study: Study) -> None:
    runs = sweeps.both_searches(study)
    sweeps.save_means(study, "searches", list(runs.values()))


def _robustness(study: Study) -> None:
    runs = [sweep for search in SEARCHES for sweep in sweeps.robustness(study, search)]
    sweeps.save_means(study, "robustness", runs)


def _draw(study: Study) -> None:
    figures.draw(study)
    markdown.write(study)


PARTS: dict[str, tuple[Callable[[Study], None], str]] = {
    "example": (example.run, "Tables 1 to 3: the worked example"),
    "table4": (rivals.run, "Table 4: the rival methods"),
    "grid": (_grid, "Figures 1 and 2: all markets in the 195 cells"),
    "networks": (sweeps.figure_3_networks, "Figure 3: one market under four cost regimes"),
    "searches": (_searches, "the full search and pnwcr on the same markets"),
    "robustness": (_robustness, "section 4.2: other sizes and distributions"),
    "claims": (claims.run, "the verdicts; finishes the searches that they rest on"),
    "draw": (_draw, "figures and tables.md from the results folder alone; ends every run"),
}


def _at_least(least: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"must be at least {least}")
        return int(text)

    return count


def parse(arguments: Sequence[str] | None) -> tuple[Study, list[str]]:
    """The study's settings, and its parts in the order in which they run."""
    parser = argparse.ArgumentParser(
        prog="python -m experiments.study",
        description=__doc__,
        epilog="parts:\n" + "\n".join(f"  {name:12}{text}" for name, (_, text) in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help="default: all")
    add("--quick", action="store_true", help="tiny markets, written to out/study-quick")
    add("--effort", type=float, help=f"of the main grid; others scale with it ({Study.effort})")
    add("--pnwcr-share", type=float, help=f"pnwcr's share of that effort ({Study.pnwcr_share})")
    add("--markets", type=_at_least(2), help=f"in the grid and Table 4 ({Study.markets})")
    add("--side-markets", type=_at_least(2), help=f"in the other runs ({Study.side_markets})")
    add("--seed", type=_at_least(0), help=f"of the markets and the searches ({Study.seed})")
    add("--bootstrap-from", type=Path, metavar="FILE", help="totals (a generated market)")
    add("--work", type=Path, metavar="DIR", help="for run folders (out/study)")
    add("--results", type=Path, metavar="DIR", help="for results (experiments/results/study)")
    given = vars(parser.parse_intermixed_args(arguments))
    named, base = given.pop("parts") or list(PARTS), QUICK if given.pop("quick") else Study()
    if unknown := [name for name in named if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. They are {', '.join(PARTS)}.")
    study = replace(base, **{key: value for key, value in given.items() if value is not None})
    # These would otherwise be refused only after the parts before them have run.
    if not (study.effort > 0 and study.pnwcr_share > 0):
        parser.error("--effort and --pnwcr-share must be above 0.")
    if study.bootstrap_from is not None and not study.bootstrap_from.is_file():
        parser.error(f"{study.bootstrap_from} is not a file.")
    return study, [name for name in PARTS if name in named or name == "draw"]


def main(arguments: Sequence[str] | None = None) -> int:
    study, parts = parse(arguments)
    try:
        for name in parts:
            run, text = PARTS[name]
            print(f"{name}: {text}", file=sys.stderr)
            run(study)
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes.", file=sys.stderr)
        return 130
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    print(f"Results are in {study.results}.", file=sys.stderr)
    return 0
