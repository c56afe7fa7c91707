import os
import shutil
from contextlib import contextmanager
from decimal import Decimal

import pytest
from playwright.sync_api import expect, sync_playwright

import bankcost_jax as bc
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.results.display import visible
from tests.commands import ROOT, rows
from tests.report.runs import HOSTILE, hostile_table, quietly, run_of

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
LAPTOP = {"width": 1280, "height": 800}


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if (path := next(filter(None, map(shutil.which, names)), None)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no Chromium on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, **options):
    """The page, which must ask for nothing, log nothing and open no dialog."""
    with browser.new_context(offline=True, viewport=LAPTOP, **options) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        requests, trouble = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", trouble.append)
        page.on("console", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri())
        yield page
        assert trouble == []
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A run with side information, whose quick method passes for one with quantiles."""
    path, examples = tmp_path_factory.mktemp("run"), ROOT / "examples"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(METHODS["hk2"], "quantiles", True)
        side = {"known": examples / "known.csv", "limit": 0.9}
        run = run_of(examples / "market.csv", path, "hk2", samples=40, **side)
    quietly(bc.stress, run, save=True, models="linear-debtrank")
    bc.write_report(run)
    return path


def table(page, name):
    """The rows of a table, also those out of view, by heading."""
    read = "t => [...t.rows].map(row => [...row.cells].map(cell => cell.innerText.trim()))"
    header, *body = page.locator(f'[aria-label="{name}"] table').evaluate(read)
    return [dict(zip(header, row, strict=True)) for row in body]


def find(page, text):
    page.locator("header input").fill(text)
    page.keyboard.press("Enter")


def test_a_bank_that_is_found_has_the_links_and_failures_of_the_folder(browser, folder):
    known = rows(folder / "known_links.csv")
    bank = next(row["lender"] for row in known if Decimal(row["amount"]))
    edges = [row for row in rows(folder / "edges.csv") if row["sample"] == "0"]
    frequencies = rows(folder / "link_frequencies.csv")
    stress = folder / "stress" / "each-bank_linear-debtrank"
    failures = rows(stress / "failures.csv")
    with opened(browser, folder / "report.html") as page:
        find(page, bank.lower())
        for name, own, other in (
            ("Lends to", "lender", "borrower"),
            ("Borrows from", "borrower", "lender"),
        ):
            shown = {row[other.title()][:3]: row for row in table(page, name)}
            amounts = {k: row["In sample 0"].replace(",", "") for k, row in shown.items()}
            assert {k: text for k, text in amounts.items() if text != "–"} == {
                row[other]: row["amount"] for row in edges if row[own] == bank
            }
            assert {k: row["Chance"] for k, row in shown.items()} == {
                row[other]: f"{float(row['frequency']):.0%}"
                for row in frequencies
                if row[own] == bank
            }
            assert {k for k, row in shown.items() if "known" in row[other.title()]} == {
                row[other] for row in edges if row[own] == bank and row["known"] == "true"
            }
        limit = bc.load_run(folder).result().limits[bank]
        assert f"{limit:,}" in page.inner_text("#bank dl div:has-text('Limit')")

        shock = failures[0]["shock"]
        find(page, shock)
        (impact,) = (row for row in rows(stress / "banks.csv") if row["bank"] == shock)
        figures = (float(impact[f"impact_{end}"]) for end in ("mean", "q05", "q95"))
        mean, *ends = (f"{figure:.2%}" for figure in figures)
        assert page.inner_text("#bank .tiles button b") == mean
        assert all(end in page.inner_text("#bank .tiles button") for end in ends)
        fallen = [row for row in table(page, "Whom it hits") if row["Round"] != "–"]
        assert {
            row["Bank"]: (row["Chance to fail"], row["Round"], row["Through its loan to"][:3])
            for row in fallen
        } == {
            row["bank"]: (f"{float(row['frequency']):.0%}", row["round"], row["through"])
            for row in failures
            if row["shock"] == shock
        }


def test_nodes_links_keys_and_the_back_button_choose_a_bank(browser, folder):
    with opened(browser, folder / "report.html") as page:
        title = page.locator("#bank h3 bdi")
        page.locator('circle[data-node="6"]').click()
        assert title.inner_text() == "B07"
        link = page.locator("#bank td a").first
        name = link.inner_text()
        link.press("Enter")
        assert (title.inner_text(), page.evaluate("document.activeElement.id")) == (name, "bank")
        page.go_back()
        expect(title).to_have_text("B07")
        page.locator("header input").fill("b1")
        second = page.locator("header li").nth(1).inner_text()
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        assert title.inner_text() == second
        page.locator("header input").fill("nobody")
        assert "No bank" in page.inner_text("header ul")


def test_a_table_sorts_by_value_and_filters(browser, folder):
    assets = {row["bank"]: float(row["assets"]) for row in rows(folder / "margins.csv")}
    with opened(browser, folder / "report.html") as page:
        holder = page.locator("#bank-list")
        for sign in (-1, 1):  # the column mixes figures such as 824 and 20.9k
            holder.get_by_role("button", name="Lends").press("Enter")
            lent = [assets[name] for name in holder.locator("td a").all_text_contents()]
            lent = [float(f"{amount:.3g}") for amount in lent]
            assert lent == sorted(lent, key=lambda amount: sign * amount)
        assert holder.locator("tbody tr:visible").count() < len(assets)
        holder.get_by_role("button", name="Show all").click()
        assert holder.locator("tbody tr:visible").count() == len(assets)
        holder.locator("input").fill("b03")
        assert holder.locator("td a:visible").all_text_contents() == ["B03"]


def test_without_scripts_the_findings_fill_the_first_screen_and_no_row_is_lost(browser, folder):
    with opened(browser, folder / "report.html", java_script_enabled=False) as page:
        for card in page.locator(".card").all():
            box = card.bounding_box()
            assert box["y"] + box["height"] < LAPTOP["height"]
        assert "90% range" in page.inner_text(".lead")
        assert page.locator("#bank-list tbody tr:visible").count() == 40
        assert page.locator("input, button").count() == 0


def test_paper_has_every_models_table_and_no_controls(browser, tmp_path):
    run = run_of(bc.generate(8, equity=0.1), tmp_path)
    bc.stress(run, bank="B1", save=True, models=["threshold", "debtrank"])
    with opened(browser, bc.write_report(run)) as page:
        tables = page.locator('[aria-label="Who fails"]:visible')
        assert tables.count() == 1
        page.emulate_media(media="print")
        assert (tables.count(), page.locator("input:visible, nav:visible").count()) == (2, 0)


def test_hostile_names_stay_text_everywhere(browser, tmp_path):
    run = run_of(hostile_table(), tmp_path / "a", samples=3)
    other = run_of(hostile_table(), tmp_path / "<b onclick=alert(4)>'", samples=2)
    for options in ({}, {"bank": HOSTILE[1:3]}):
        quietly(bc.stress, run, save=True, models="debtrank", **options)

    def check(page):
        assert {visible(name) for name in HOSTILE} <= set(page.locator("bdi").all_text_contents())
        assert page.locator("script:not([type])").count() == 1
        assert page.locator("[onerror], [onclick], r").count() == 0
        assert "<sub>" not in page.inner_text("body")
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width

    # Without the page's own content policy, so that this tests the escaping by itself.
    with opened(browser, bc.write_report(run), bypass_csp=True) as page:
        titles = page.evaluate(
            """() => [...document.querySelectorAll("circle[data-node]")].map((node) => {
                node.dispatchEvent(new MouseEvent("click", { bubbles: true }));
                return document.querySelector("#bank h3 bdi").textContent;
            })"""
        )
        assert sorted(titles) == sorted(map(visible, [*HOSTILE, "EXTERNAL"]))
        find(page, "<img")
        assert page.inner_text("#bank h3 bdi") == HOSTILE[2]
        page.locator("#bank select").select_option(index=1)
        assert "fail together" in page.inner_text("#bank")
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 3
        check(page)
    both = bc.write_report([run, other], tmp_path / "both.html")
    with opened(browser, both, bypass_csp=True) as page:
        check(page)
