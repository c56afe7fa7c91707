"""Measure the report's size, and how long a browser takes to open it and to look up a bank.

    python experiments/bench_report.py RUN... [--picture FILE.png]

Each RUN is a run folder, whose report is written to a temporary file. Times are CPU seconds of the
page's own thread, and the baseline is opening the same page with scripts off. The bank that is
looked up is the largest. `--picture` saves the first screen of the last run. It needs Chromium.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, sync_playwright

import bankcost_jax as bc

REPEATS = 3
_PAINTED = """async () => {
    do await new Promise(requestAnimationFrame); while (document.body.ariaBusy === "true");
    await new Promise(requestAnimationFrame);
}"""
_FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def visit(browser: Browser, path: Path, scripts: bool, picture: Path | None = None) -> list[float]:
    """The seconds that opening takes, and with scripts those of the look-up."""
    with browser.new_context(
        offline=True, viewport={"width": 1280, "height": 865}, java_script_enabled=scripts
    ) as context:
        page = context.new_page()
        session = context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return float(next(one["value"] for one in metrics if one["name"] == "TaskDuration"))

        page.goto(path.as_uri())
        page.screenshot(path=picture)
        opening = busy()
        if not scripts:
            return [opening]
        page.fill("header input", page.inner_text("#bank-list td a"))
        before = busy()
        page.keyboard.press("Enter")
        page.evaluate(_PAINTED)
        return [opening, busy() - before]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("runs", nargs="+", type=Path)
    parser.add_argument("--picture", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        for run in options.runs:
            start = time.process_time()
            path = bc.write_report(run, Path(folder, "report.html"))
            writing = time.process_time() - start
            plain = median(visit(browser, path, False)[0] for _ in range(REPEATS))
            visits = [visit(browser, path, True, options.picture) for _ in range(REPEATS)]
            opening, look_up = map(median, zip(*visits, strict=True))
            print(
                f"{run}: {path.stat().st_size / 1e6:.2f} MB, written in {writing:.0f} s. "
                f"Opens in {opening:.2f} s "
                f"({opening / plain:.1f} × scripts off), and shows a bank in {look_up:.3f} s."
            )


if __name__ == "__main__":
    main()
