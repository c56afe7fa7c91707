import re
from decimal import Decimal

import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.results.display import visible
from tests.commands import ROOT, rows
from tests.report.browsers import DESK, HEIGHT, PHONE, ChromiumPage
from tests.report.runs import HOSTILE, hostile_table, quietly, rounds_to, run_of, without_pictures

TITLE = "#bank h3 bdi"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A run with side information, whose quick method passes for one with quantiles."""
    path, examples = tmp_path_factory.mktemp("run"), ROOT / "examples"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(METHODS["hk2"], "quantiles", True)
        side = {"known": examples / "known.csv", "limit": 0.9}
        run = run_of(examples / "market.csv", path, "hk2", samples=40, **side)
    quietly(bc.stress, run, save=True, models="linear-debtrank")
    with without_pictures():
        bc.write_report(run)
    return path


def test_a_bank_that_is_found_has_the_links_and_failures_of_the_folder(page, folder):
    known = rows(folder / "known_links.csv")
    bank = next(row["lender"] for row in known if Decimal(row["amount"]))
    edges = [row for row in rows(folder / "edges.csv") if row["sample"] == "0"]
    frequencies = rows(folder / "link_frequencies.csv")
    stress = folder / "stress" / "each-bank_linear-debtrank"
    failures = rows(stress / "failures.csv")
    page.visit((folder / "report.html").as_uri())
    page.find(bank.lower())
    for name, own, other in (
        ("Lends to", "lender", "borrower"),
        ("Borrows from", "borrower", "lender"),
    ):
        shown = {row[other.title()][:3]: row for row in page.table(name)}
        amounts = {k: row["In sample 0"].replace(",", "") for k, row in shown.items()}
        assert {k: text for k, text in amounts.items() if text != "–"} == {
            row[other]: row["amount"] for row in edges if row[own] == bank
        }
        assert {k: row["Chance"] for k, row in shown.items()} == {
            row[other]: f"{float(row['frequency']):.0%}" for row in frequencies if row[own] == bank
        }
        assert {k for k, row in shown.items() if "known" in row[other.title()]} == {
            row[other] for row in edges if row[own] == bank and row["known"] == "true"
        }
    assert f"{bc.load_run(folder).result().limits[bank]:,}" in page.texts("#bank dl div")[3]

    shock = failures[0]["shock"]
    page.find(shock)
    (impact,) = (row for row in rows(stress / "banks.csv") if row["bank"] == shock)
    figures = re.findall(r"[\d.]+%", page.text("#bank .tiles button"))
    for text, end in zip((3 * figures)[:3], ("mean", "q05", "q95"), strict=True):
        assert rounds_to(text, impact[f"impact_{end}"])
    fallen = [row for row in page.table("Whom it hits") if row["Round"] != "–"]
    assert {
        row["Bank"]: (row["Chance to fail"], row["Round"], row["Through its loan to"][:3])
        for row in fallen
    } == {
        row["bank"]: (f"{float(row['frequency']):.0%}", row["round"], row["through"])
        for row in failures
        if row["shock"] == shock
    }


def test_a_link_is_rounded_alike_in_a_banks_panel_and_among_the_exposures(page, folder):
    page.visit((folder / "report.html").as_uri())
    exposures = page.table("Largest exposures")
    for lender in list(dict.fromkeys(row["Lender"] for row in exposures))[:3]:
        page.find(lender)
        shown = {row["Borrower"][:3]: row for row in page.table("Lends to")}
        for row in (row for row in exposures if row["Lender"] == lender):
            own = shown[row["Borrower"]]
            assert (own["Mean"], own["90% range"]) == (row["Mean amount"], row["90% range"])
            assert own["Of own equity"] == row["Of the lender's equity"]
            assert row["Chance"] != "known" or own["Mean"] == own["90% range"]


def test_nodes_links_keys_and_the_back_button_choose_a_bank(page, folder):
    page.visit((folder / "report.html").as_uri())
    page.click('circle[data-node="6"]')
    assert page.text(TITLE) == "B07"
    name = page.text("#bank td a")
    page.run("() => document.querySelector('#bank td a').focus()")
    page.press("Enter")
    assert (page.text(TITLE), page.run("() => document.activeElement.id")) == (name, "bank")
    page.back()
    assert page.text(TITLE) == "B07"
    page.fill("header input", "b1")
    second = page.texts("header li")[1]
    page.press("ArrowDown", "Enter")
    assert page.text(TITLE) == second
    page.fill("header input", "nobody")
    assert "No bank" in page.text("header ul")
    page.click("#bank .back")
    assert (page.visible("#bank"), page.visible("#bank-list")) == (0, 1)


def test_a_table_shows_its_first_rows_and_filters(page, folder):
    page.visit((folder / "report.html").as_uri())
    assert page.visible("#bank-list tbody tr") < 40
    page.click("#bank-list .more button")
    assert page.visible("#bank-list tbody tr") == 40
    page.fill("#bank-list input", "b03")
    assert page.texts("#bank-list tr:not([hidden]) a") == ["B03"]


NAMES = {
    "lodz": "Łódź",
    "orsted": "Ørsted",
    "strasse": "Große Straße",
    "is bankasi": "İş Bankası",
    "dong a": "Đông Á",
    "caisse d'epargne": "Caisse d’Épargne",
    "baerum": "Bærum",
    "mufg": "ＭＵＦＧ",
}


@pytest.fixture(scope="module")
def star(tmp_path_factory):
    """All lend to Birch, whose failure alone is tested. Only Łódź cannot bear it."""
    lenders = {"bank": [*NAMES.values()], "assets": 10, "liabilities": 0, "equity": [5, *[50] * 7]}
    birch = {"bank": ["Birch"], "assets": 0, "liabilities": 80, "equity": 1}
    table = pd.concat(map(pd.DataFrame, (lenders, birch)))
    run = run_of(table, tmp_path_factory.mktemp("star"))
    bc.stress(run, bank="Birch", save=True, models=["threshold", "debtrank"])
    with without_pictures():
        return bc.write_report(run).as_uri()


def test_a_name_is_found_without_its_special_letters(page, star):
    page.visit(star)
    for typed, name in NAMES.items():
        page.fill("header input", typed)
        assert page.texts("header li") == [name]
    page.fill("#bank-list input", "lodz")
    assert page.texts("#bank-list tr:not([hidden]) a") == ["Łódź"]


def test_a_bank_that_falls_says_whose_failure_brings_it_down(page, star):
    page.visit(star)
    page.click("#findings p:not(.lead) a")
    assert page.text(TITLE) == "Łódź"
    found = page.table("Whose failure brings it down")
    assert [(row["If"], row["Fails"], row["Round"]) for row in found] == [
        ("Birch fails", "yes", "1")
    ] * 2
    assert "Run bankcost stress" not in page.text("#bank")
    page.find("orsted")
    assert [row["Equity lost"] for row in page.table("What hits it")] == ["20.0%"] * 2


def test_without_scripts_the_findings_fill_the_first_screen_and_no_row_is_lost(chromium, folder):
    options = {"java_script_enabled": False, "viewport": {"width": DESK, "height": HEIGHT}}
    with chromium.playwright.context.browser.new_context(offline=True, **options) as context:
        page = ChromiumPage(context.new_page())
        page.playwright.goto((folder / "report.html").as_uri())
        for card in page.playwright.locator("#findings .card").all():
            box = card.bounding_box()
            assert box["y"] + box["height"] < HEIGHT
        assert "90% range" in page.text(".lead")
        assert (page.visible("#bank-list tbody tr"), page.visible("#map img")) == (40, 1)
        assert (page.texts("input, button"), page.trouble) == ([], [])


def test_paper_has_every_models_table_and_no_controls(chromium, star):
    chromium.visit(star)
    assert chromium.visible('[aria-label="Who fails"]') == 1
    chromium.playwright.emulate_media(media="print")
    on_paper = chromium.visible('[aria-label="Who fails"]'), chromium.visible("input, nav")
    chromium.playwright.emulate_media(media="screen")
    assert on_paper == (2, 0)


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """A panel's page and two runs', without their content policy, to test the escaping alone."""
    folder = tmp_path_factory.mktemp("hostile")
    table = pd.concat(hostile_table().assign(period=name) for name in ("<r>$1", "</script>&#2"))
    run = run_of(table, folder / "a", samples=3)
    other = run_of(table, folder / "<b onclick=alert(4)>'", samples=2)
    for options in ({}, {"bank": HOSTILE[1:3]}):
        quietly(bc.stress, run, save=True, models="debtrank", **options)
    with without_pictures():
        paths = bc.write_report(run), bc.write_report([run, other], folder / "both.html")
    for path in paths:
        path.write_bytes(re.sub(b"<meta http-equiv.*", b"", path.read_bytes()))
    return [path.as_uri() for path in paths]


def test_hostile_names_stay_text_everywhere(page, hostile):
    def check():
        assert {visible(name) for name in HOSTILE} <= set(page.texts("bdi"))
        assert len(page.texts("script:not([type])")) == 1
        assert page.texts("[onerror], [onclick], r") == []
        assert "<sub>" not in page.text("body")
        for width in (PHONE, DESK):
            page.resize(width)
            assert page.run("() => document.documentElement.scrollWidth") <= width

    page.visit(hostile[0])
    page.choose(
        "header .period", 1 - page.run("() => document.querySelector('.period').selectedIndex")
    )
    titles = page.run(
        """async () => {
            const titles = [];
            for (const node of document.querySelectorAll("circle[data-node]")) {
                node.dispatchEvent(new MouseEvent("click", { bubbles: true }));
                while (document.body.ariaBusy === "true") await new Promise(setTimeout);
                titles.push(document.querySelector("#bank h3 bdi").textContent);
            }
            return titles;
        }"""
    )
    assert sorted(titles) == sorted(map(visible, [*HOSTILE, "EXTERNAL"]))
    page.find("<img")
    page.reload()
    assert page.text(TITLE) == HOSTILE[2]
    page.choose('#bank [aria-label="Scenario"]', 1)
    assert any("fail together" in note for note in page.texts("#bank .note"))
    assert all(page.run("() => [...document.images].map((image) => image.naturalWidth > 0)"))
    check()
    page.visit(hostile[1])
    check()
