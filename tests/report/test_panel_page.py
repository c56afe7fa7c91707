import re

import pytest

import bankcost_jax as bc
from bankcost_jax.report import periods
from tests.report.browsers import DESK, PHONE
from tests.report.runs import MONTHS, monthly_table, quietly, rounds_to, run_of, without_pictures

TITLE = "#bank h3"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    run = run_of(monthly_table(), tmp_path_factory.mktemp("panel"), samples=3)
    quietly(bc.stress, run, save=True, models="debtrank")
    bc.write_report(run)
    return run


@pytest.fixture(scope="module")
def address(run):
    return (run.path / "report.html").as_uri()


@pytest.fixture(scope="module")
def of_the_first_period(run, tmp_path_factory):
    """It has room for one other period."""
    with without_pictures(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(periods, "MOST_PERIODS", 2)
        path = tmp_path_factory.mktemp("first") / "report.html"
        return bc.write_report(run, path, period=MONTHS[0]).as_uri()


def impacts(run):
    return bc.load_stress(run.path)[0].banks


def test_another_period_reads_as_its_own_report_does(page, address, of_the_first_period):
    def reading():
        page.find("B2")
        parts = (
            "#findings",
            "#stress :is(table, p)",
            "#bank > :not(select)",
            ".subtitle",
            "#map text",
        )
        return [page.texts(part) for part in parts]

    page.visit(of_the_first_period)
    expected = reading()
    page.visit(address)
    last = reading()
    page.choose("header .period", 0)
    assert reading() == expected != last
    assert page.run("() => document.title").endswith(MONTHS[0])
    page.reload()
    assert page.text(TITLE).startswith(f"B2{MONTHS[0]}")
    page.choose("#bank .period", len(MONTHS) - 1)
    assert reading() == last
    assert page.texts("nav a") == page.texts("section:not([hidden]) > h2")


def test_an_address_keeps_its_bank_in_the_report_of_another_period(
    page, address, of_the_first_period
):
    page.visit(address)
    page.find("B5")  # the first period lacks B1, so B5 has another number there
    bookmark = page.run("() => location.hash")
    page.visit(of_the_first_period + bookmark)
    assert page.text(TITLE).startswith(f"B5{MONTHS[0]}")
    page.visit(f"{of_the_first_period}#bank=B1")
    assert f"There is no such bank in {MONTHS[0]}." in page.text("#bank")
    assert [row["Period"] for row in page.table("Period by period")] == [*MONTHS[:0:-1]]


def test_a_period_past_the_size_limits_is_named_and_never_stood_in_for(page, of_the_first_period):
    page.visit(of_the_first_period)
    assert page.texts("header option:disabled") == [f"{m} (needs --period)" for m in MONTHS[2:]]
    page.click(f'#periods td a[data-period="{MONTHS[-1]}"]')
    assert f"does not hold period {MONTHS[-1]}" in page.text("main > .warning")
    assert page.text(".subtitle").endswith(MONTHS[0])


def test_the_leaders_and_a_banks_history_are_those_of_the_tables(page, run, address):
    banks = impacts(run)
    page.visit(address)
    for row in page.table("The most harmful banks"):
        own = banks[banks["period"] == row["Period"]].nlargest(3, "impact_mean")
        for place, one in zip(("First", "Second", "Third"), own.itertuples(), strict=True):
            mean, *ends = re.findall(r"[\d.]+%", row[place])
            figures = one.impact_mean, one.impact_min, one.impact_max
            assert all(map(rounds_to, [mean, *(ends or [mean] * 2)], figures))
            assert row[place].endswith(one.bank)
    page.click("#periods tr:nth-child(2) td:nth-child(2) a")
    (first, *_) = banks[banks["period"] == MONTHS[-2]]["bank"]
    assert page.text(TITLE).startswith(first + MONTHS[-2])

    own = banks[banks["bank"] == first].set_index("period")
    lent = run.margins[run.margins["bank"] == first].set_index("period")["assets"]
    shown = {row["Period"]: row for row in page.table("Period by period")}
    assert list(shown) == list(own.index[::-1])
    for month, row in shown.items():
        assert rounds_to(row["Impact of its failure"], own.loc[month, "impact_mean"])
        assert (float(row["Rank"]), row["Lends"]) == (own.loc[month, "rank"], str(lent[month]))
    page.click(f'#history rect[data-period="{MONTHS[1]}"]')
    assert page.text(TITLE).startswith(first + MONTHS[1])


def test_the_first_screen_has_the_history_of_the_worst_failure(run):
    worst = impacts(run).groupby("period")["impact_mean"].max()
    text = re.sub("<.*?>", "", (run.path / "report.html").read_text("utf-8"))
    ends = re.search(r"the worst failure costs from (\S+) \((.*?)\) to (\S+) \((.*?)\)", text)
    assert (ends[2], ends[4]) == (worst.idxmin(), worst.idxmax())
    assert all(map(rounds_to, (ends[1], ends[3]), (worst.min(), worst.max())))


def test_no_chart_is_shrunk_on_a_phone(page, address):
    """Pictures have 150 dots to an inch, which is 100 pixels at full size."""
    scales = """async () => {
        const shown = [...document.images].filter((image) => image.checkVisibility());
        await Promise.all(shown.map((image) => image.decode()));
        return shown.map((image) => (1.5 * image.width) / image.naturalWidth);
    }"""
    for width in (DESK, PHONE):
        page.resize(width)
        page.visit(f"{address}#bank=B2")
        assert 0.9 < min(found := page.run(scales)) <= max(found) < 1.1
        assert len(found) == 5
        assert page.run("() => document.documentElement.scrollWidth") <= width
        height = "() => document.querySelector('#map text').getBoundingClientRect().height"
        assert page.run(height) > 11
