"""Subtotals of groups and rows of statistics, and banks that only look like them."""

import random

import pandas as pd
import pytest

from bankcost_jax.reading import read_totals
from tests.reading.samples import BANKS, CELLS, HEADER, figures, said, summed, text

LABELS = [
    ("PUBLIC SECTOR BANKS", "PRIVATE SECTOR BANKS", "FOREIGN BANKS"),
    ("Landesbanken", "Sparkassen", "Kreditgenossenschaften"),
    ("Bancos públicos", "Bancos privados", "Otros"),
    ("国有商业银行", "股份制商业银行", "外资银行"),
    ("North", "South", "West"),
    ("Group A", "Group B", "Group C"),
    ("Tier 1", "Tier 2", "Tier 3"),
    ("Kamu", "Özel", "Yabancı"),
    ("Commercial", "Savings", "Cooperative"),
]


def grouped(labels, cuts=(0, 3, 5, 7), above=False, banks=BANKS):
    rows = []
    for label, start, end in zip(labels, cuts, cuts[1:], strict=False):
        members = banks[start:end]
        rows += [summed(label, members), *members] if above else [*members, summed(label, members)]
    return rows


@pytest.mark.parametrize("above", [False, True])
@pytest.mark.parametrize("labels", LABELS, ids=lambda labels: labels[0])
def test_subtotals_above_or_below(read, labels, above):
    for cuts in ((0, 3, 5, 7), (0, 4, 7), (0, 3, 4, 7), (0, 6, 7)):
        if "Savings" in labels and len(cuts) == 3:
            continue
        rows = grouped(labels, cuts, above)
        totals = [[summed(label, BANKS)] for label in ("Total", "Ruritania")]
        for table in (rows, rows + totals[0], rows + totals[1], totals[1] + rows):
            table = read(HEADER + text(table))
            assert figures(table) == BANKS, cuts
            assert labels[0] in said(table)["total-row"]


def test_groups_within_groups(read):
    for labels in (("Public banks", "Private banks", "Domestic banks"), ("East", "West", "Home")):
        inner = grouped(labels, (0, 2, 5))
        rows = [*inner, summed(labels[2], BANKS[:5]), *BANKS[5:], summed("Abroad", BANKS[5:])]
        assert figures(read(HEADER + text([*rows, summed("Ruritania", BANKS)]))) == BANKS


@pytest.mark.parametrize(
    "rows",
    [
        [*BANKS[:3], summed("Foreign banks", BANKS[:3]), *BANKS[3:]],
        [*BANKS[:2], summed("Foreign banks", BANKS[2:5]), *BANKS[2:]],
        [*BANKS[:3], summed("Alder Bank", BANKS[:3]), *BANKS[3:], summed("Total", BANKS)],
        [*BANKS, summed("Public banks", BANKS[::2]), summed("Private banks", BANKS[1::2])],
        [("Public banks", "", ""), *BANKS[:3], ("Private banks", "", ""), *BANKS[3:]],
        [*BANKS, summed("Commercial banks", BANKS)],
    ],
)
def test_single_subtotals_breakdowns_and_headings(read, rows):
    assert figures(read(HEADER + text(rows))) == BANKS


def test_members_that_are_zero_or_negative(read):
    banks = [("Ash Bank", 0, 0), ("Elm Bank", -40, -9), *BANKS, ("Oak Bank", 0, 0)]
    for above in (False, True):
        rows = grouped(LABELS[0], (0, 4, 7, 10), above, banks)
        assert figures(read(HEADER + text(rows))) == banks


@pytest.mark.parametrize("name", ["Alder Bank", "Nordea", "Total Bank", "D", "BNP PARIBAS", "1207"])
def test_a_bank_that_equals_its_neighbours_stays(read, name):
    for place, members in ((2, BANKS[:2]), (0, BANKS[:3]), (7, BANKS[4:]), (3, BANKS[2:3])):
        banks = [*BANKS[:place], summed(name, members), *BANKS[place:]]
        assert figures(read(HEADER + text(banks))) == banks
        rows = grouped(LABELS[0], (0, 4, 8), banks=banks)
        assert figures(read(HEADER + text(rows))) == banks


def test_a_chance_sum_is_reported(read):
    table = read(HEADER + text([*BANKS[:2], summed("Nordea", BANKS[:2]), *BANKS[2:]]))
    assert "Kept 'Nordea'" in said(table)["not-a-total"]


def test_small_figures_agree_by_chance_all_the_time():
    rng = random.Random(0)
    for size in [4, 6, 8, 12] * 40 + [3000]:
        names = ["".join(rng.choices("bcdfghklvw", k=9)).title() for _ in range(size)]
        scale = rng.choice([1, 100])
        banks = [(name, scale * rng.randint(0, 4), scale * rng.randint(0, 4)) for name in names]
        assert figures(read_totals(pd.DataFrame(banks, columns=CELLS[0]))) == banks


@pytest.mark.parametrize(
    ("rows", "label"),
    [
        (grouped(("Alder Bank", "Aspen Bank"), (0, 4, 7)), "Alder Bank"),
        ([*grouped(LABELS[0], (0, 4)), *BANKS[4:], ("FOREIGN BANKS", 450, 600)], "FOREIGN BANKS"),
        ([*grouped(LABELS[4], (0, 2, 4)), *BANKS[4:], ("West", 450, 600)], "West"),
        ([*BANKS[:2], summed("Allied Forest Banks", BANKS[:2]), *BANKS[2:]], "Allied Forest Banks"),
        ([*BANKS, ("Mean", 300, 310)], "Mean"),
    ],
)
def test_doubt_asks_for_the_option(read, refusal, rows, label):
    assert f"'{label}'" in refusal(HEADER + text(rows))
    assert "--total-rows" in refusal(HEADER + text(rows))
    assert figures(read(HEADER + text(rows), total_rows="skip")) == BANKS
    assert figures(read(HEADER + text(rows), total_rows="keep")) == rows


def test_a_subtotal_is_one_in_every_period(refusal):
    rows = [(2023, *row) for row in grouped(LABELS[4])]
    rows += [(2024, name, a + 100 * (name in LABELS[4]), b) for _, name, a, b in rows]
    assert "'North' is a subtotal in another period" in refusal(f"period,{HEADER}{text(rows)}")


@pytest.mark.parametrize("name", ["Other banks", "Foreign banks", "Max", "Max Bank", "N", "P10"])
def test_nodes_and_banks_with_such_names_stay(read, name):
    for place in (0, 3, 7):
        banks = [*BANKS[:place], (name, 77, 88), *BANKS[place:]]
        assert figures(read(HEADER + text(banks))) == banks
        mean = ("Average", *(round(total / 8, 1) for total in summed("", banks)[1:]))
        assert figures(read(HEADER + text([*banks, mean]))) == banks


@pytest.mark.parametrize(
    "rows",
    [
        [("Count", 7, 7)],
        [("N", 7, 7)],
        [("Max", 412, 341)],
        [("Mittelwert", 204.6, 204.6), ("Standardabweichung", 122.9, 77), ("Anzahl", 7, "")],
        [("Moyenne", 205, 205), ("Médiane", 187, 171)],
        [("平均", 204.57, 204.57), ("最大值", 412, 341)],
        [("Total", 1432, 1432), ("Average per bank", 204.57, 204.57), ("Number of banks", 7, 7)],
        [("Q1", 119.5, 155), ("Median", 187, 171), ("Q3", 268, 245.5), ("Gini", 0.3, 0.2)],
        [("Market share (%)", 100, 100)],
        list(pd.DataFrame(BANKS).describe().itertuples()),
    ],
)
def test_statistics(read, rows):
    for table in (read(HEADER + text(BANKS + rows)), read(HEADER + text(rows + BANKS))):
        assert figures(table) == BANKS
        assert "total-row" in said(table)


def test_a_mean_for_each_group(read):
    rows = []
    for label, members in (("Public banks", BANKS[:4]), ("Private banks", BANKS[4:])):
        total = summed(label, members)
        rows += [*members, total, ("Mean", *(round(t / len(members), 2) for t in total[1:]))]
    assert figures(read(HEADER + text(rows))) == BANKS


def test_a_group_with_a_suppressed_member_is_not_taken_for_a_bank(refusal):
    rows = [*grouped(LABELS[0], (0, 4, 7)), summed("ALL COMMERCIAL BANKS", BANKS)]
    rows[0] = (rows[0][0], "n/a", rows[0][2])
    assert "'PUBLIC SECTOR BANKS' looks like a subtotal" in refusal(HEADER + text(rows))


def test_a_breakdown_under_unknown_labels(read, refusal):
    banks = BANKS[1:]
    rows = [*banks, summed("Inland", banks[::2]), summed("Ausland", banks[1::2])]
    assert "'Inland'" in refusal(HEADER + text(rows))
    assert figures(read(HEADER + text(rows), total_rows="skip")) == banks
    assert figures(read(HEADER + text([*rows, summed("Summe", banks)]))) == banks


@pytest.mark.parametrize("label", ["Sous-total régional", "Grupo 2", "Sparkassensektor"])
def test_one_subtotal_among_loose_banks(read, label):
    assert (
        figures(read(HEADER + text([*BANKS[:5], summed(label, BANKS[2:5]), *BANKS[5:]]))) == BANKS
    )


def test_rows_below_the_total(read, refusal):
    content = HEADER + text([*BANKS, summed("Total", BANKS)])
    assert "'Vorjahr' follows the total" in refusal(content + "Vorjahr,1300,1310\n")
    assert figures(read(content + "Alder Bank,9,3\n")) == [*BANKS, ("Alder Bank", 9, 3)]


def test_statistics_beside_codes_and_without_a_period(read):
    rows = text((11 + n, *row) for n, row in enumerate(BANKS))
    assert figures(read(f"id,{HEADER}{rows}Mean,,204.57,204.57\n")) == BANKS
    rows = text((year, *row) for year in (2023, 2024) for row in BANKS)
    assert figures(read(f"year,{HEADER}{rows},Mean,204.57,204.57\n"), 1) == BANKS
