import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import bankcost_jax as bc
from bankcost_jax.results.display import visible
from tests.report.runs import HOSTILE, hostile_table, quietly, run_of

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if (path := next(filter(None, map(shutil.which, names)), None)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no Chromium on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield browser
        browser.close()


def test_the_page_shows_hostile_names_and_runs_and_fetches_nothing(browser, tmp_path):
    run = run_of(hostile_table(), tmp_path, samples=3)
    quietly(bc.stress, run, save=True, models="debtrank")
    address = bc.write_report(run).as_uri()

    # Without the page's own content policy, so that this tests the escaping by itself.
    page = browser.new_context(offline=True, bypass_csp=True).new_page()
    requests, trouble = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", trouble.append)
    page.on("console", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.goto(address)
    for folded in page.locator("summary").all():
        folded.click()

    assert page.locator("h2").all_inner_texts() == [
        "Network",
        "Samples",
        "Stress tests",
        "Adjustments to the input",
        "Settings",
    ]
    cells = page.locator("#network td").all_text_contents()
    assert {visible(name) for name in HOSTILE} <= set(cells)
    assert "<script>alert(1)</script>" in cells
    text = page.inner_text("body")
    for expected in ("not the real network", "Added EXTERNAL", "not draws from a posterior"):
        assert expected in text
    assert "<sub>" not in text
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
    assert page.locator("script, [onerror]").count() == 0
    for width in (1280, 400):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert trouble == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
