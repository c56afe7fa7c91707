"""The kinds of file in `inputs/misread`, in other languages, formats and shapes."""

import bz2
import gzip
import lzma
import random

import pytest

from bankcost_jax.reading import read_edges
from tests.reading.samples import BANKS, HEADER, figures, links, said, summed, text, xls

CAPITAL = [(name, a, b, a // 20, a // 4) for name, a, b in BANKS]
EQUITY = [row[4] for row in CAPITAL]
LOANS = [("A", "B", 41), ("A", "C", 26), ("A", "D", 13), ("B", "C", 33), ("B", "E", 9)]
LOANS += [("D", "B", 19), ("D", "E", 52), ("E", "C", 15)]
NETWORK = {row[:2]: row[2] for row in LOANS}


def warned(table):
    return " ".join(note.message for note in table.periods[0].adjustments)


@pytest.mark.parametrize(
    "heads",
    [
        ("Kapital", "Summe Eigenkapital"),
        ("Capital", "Total des capitaux propres"),
        ("Capital", "Patrimônio líquido total"),
        ("Capital", "Total shareholders' funds"),
        ("Капитал", "Итого собственный капитал"),
        ("资本", "所有者权益合计"),
        ("Capitale", "Totale patrimonio netto"),
        ("Capital", "Capital and reserves"),
    ],
)
def test_share_capital_yields_to_the_equity_that_holds_it(read, heads):
    table = read(text([("bank", "assets", "liabilities", *heads), *CAPITAL]))
    assert table.periods[0].equity == EQUITY
    items = [
        (row[0], *pair)
        for row in CAPITAL
        for pair in zip(("assets", "liabilities", *heads), row[1:], strict=True)
    ]
    assert read(f"bank,item,value\n{text(items)}").periods[0].equity == EQUITY


def test_share_capital_in_a_wide_panel(read):
    heads = [
        f"{role} {year}"
        for year in (2023, 2024)
        for role in ("assets", "liabilities", "Capital", "Total patrimonio")
    ]
    table = read(text([("bank", *heads), *((*row, *row[1:]) for row in CAPITAL)]))
    assert [totals.equity for totals in table.periods] == [EQUITY, EQUITY]
    assert all(
        word in warned(table) for word in ("'Capital'", "'Total patrimonio'", "--equity-column")
    )


@pytest.mark.parametrize(
    "heads", [("Equity", "CET1"), ("Equity", "CET1, fully loaded"), ("Capital", "Jumlah ekuiti")]
)
def test_an_equity_far_below_its_rival_is_refused(read, refusal, heads):
    content = text([("bank", "assets", "liabilities", *heads), *CAPITAL])
    assert all(word in refusal(content) for word in (*heads, "--equity-column", "inspect"))
    assert read(content, equity_column=5).periods[0].equity == EQUITY


def test_an_equity_near_its_rival_is_kept_with_a_warning(read):
    rows = [(*row[:3], row[4], row[4] + 3) for row in CAPITAL]
    table = read(text([("bank", "assets", "liabilities", "equity", "own funds"), *rows]))
    assert table.periods[0].equity == EQUITY
    assert "and not 'own funds'. To choose, use --equity-column" in warned(table)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("source,target,debt", {"amount_column": "debt"}),
        ("von,nach,Verbindlichkeiten", {}),
        ("from,to,AmountOwed", {"amount_column": 3}),
        ("origen,destino,deuda", {"amount_column": "deuda"}),
        ("reporter,counterparty,amount (owed)", {}),
        ("Interbank liabilities\nfrom,to,amount", {}),
    ],
)
def test_debts_need_their_direction(read, refusal, header, options):
    content = f"{header}\n{text((b, a, x) for a, b, x in LOANS)}"
    assert "--borrower-column" in refusal(content, read_edges, **options)
    assert (
        links(read(content, read_edges, **options, lender_column=2, borrower_column=1)) == NETWORK
    )


def test_a_header_that_says_who_lends_settles_the_direction(read):
    table = read(
        f"debtor,creditor,debt\n{text((b, a, x) for a, b, x in LOANS)}", read_edges, amount_column=3
    )
    assert (links(table), "direction" in said(table)) == (NETWORK, False)
    assert "If it owes" in said(read(f"from,to,amount\n{text(LOANS)}", read_edges))["direction"]


def test_a_matrix_of_liabilities_needs_its_direction(refusal):
    assert "--rows borrowers" in refusal("Liabilities,A,B\nA,0,1\nB,2,0\n", read_edges)


@pytest.mark.parametrize("kinds", [("Forderungen", "Verbindlichkeiten"), ("C", "L"), ("1", "2")])
@pytest.mark.parametrize("ends", ["reporter,counterparty", "lender,borrower"])
def test_claims_and_debts_are_not_added_up(read, refusal, kinds, ends):
    debts = [
        (b, a, kinds[1], x) if "reporter" in ends else (a, b, kinds[1], x) for a, b, x in LOANS
    ]
    content = f"{ends},Seite,value\n{text([*((a, b, kinds[0], x) for a, b, x in LOANS), *debts])}"
    assert "'Seite' has" in refusal(content, read_edges)
    assert links(read(content, read_edges, assets_item=kinds[0])) == NETWORK
    assert links(read(content, read_edges, liabilities_item=kinds[1])) == NETWORK
    assert (
        links(read(content, read_edges, assets_item=kinds[0], liabilities_item=kinds[1])) == NETWORK
    )
    assert sum(links(read(content, read_edges, item_column="none")).values()) == 2 * 208


def test_instruments_are_added_up_with_a_warning_but_not_with_their_total(read, refusal):
    rows = [(a, b, *part) for a, b, x in LOANS for part in (("call", x - 4), ("term", 4))]
    table = read(f"lender,borrower,kind,amount\n{text(rows)}", read_edges)
    assert links(table) == NETWORK
    assert "differ in 'kind'" in warned(table)
    rows += [(a, b, "kaikki", x) for a, b, x in LOANS]
    assert "total of the others" in refusal(
        f"lender,borrower,kind,amount\n{text(rows)}", read_edges
    )


@pytest.mark.parametrize(
    "heads",
    [
        (
            "Deposits with banks",
            "Call loans to banks, net",
            "Current accounts of banks",
            "Loans from banks",
        ),
        ("コールローン", "預け金", "譲渡性預金", "コールマネー"),
    ],
)
def test_unlike_parts_are_not_paired(read, refusal, heads):
    content = text([("bank", *heads), *((name, a - 9, 9, b - 7, 7) for name, a, b in BANKS)])
    assert "--liabilities-column" in refusal(content)
    assert figures(read(content, assets_column=[2, 3], liabilities_column=[4, 5])) == BANKS


@pytest.mark.parametrize(
    ("head", "word"), [("Typ", "ungerichtet"), ("directed", "FALSE"), ("类型", "无向")]
)
def test_undirected_rows_are_links_both_ways(read, head, word):
    both = NETWORK | {pair[::-1]: amount for pair, amount in NETWORK.items()}
    for network in (NETWORK, both):
        rows = text((*pair, amount, word) for pair, amount in network.items())
        assert links(read(f"source,target,weight,{head}\n{rows}", read_edges)) == both


def with_sums(name, scale=101):
    loans = [(a, b, scale * x) for a, b, x in LOANS]
    lent = [(bank, name, sum(x for a, _, x in loans if a == bank)) for bank in "ABDE"]
    owed = [(name, bank, sum(x for _, b, x in loans if b == bank)) for bank in "BCDE"]
    return loans, lent, owed


def with_regions(world, regions):
    """Loans among six countries, and the same with every sum by lender, by borrower and by both."""
    draw = random.Random(1).randrange
    loans = {(a, b): draw(1000, 90_000) for a in "ABCDEF" for b in "ABCDEF" if a != b}
    members = {name: name for name in "ABCDEF"} | regions | {world: "ABCDEF"}
    sums = {
        (one, other): sum(loans.get((a, b), 0) for a in members[one] for b in members[other])
        for one in members
        for other in members
    }
    return loans, [(*pair, amount) for pair, amount in sorted(sums.items()) if amount]


@pytest.mark.parametrize("world", ["World", "Maailma", "Total"])
@pytest.mark.parametrize(
    "regions",
    [
        {"North": "ACE", "South": "BDF"},
        {"North": "ACE"},
        {"North": "ACEF", "Far north": "AF", "South": "BD"},
    ],
)
def test_a_node_that_is_the_sum_of_all_beside_regional_subtotals(read, world, regions):
    loans, rows = with_regions(world, regions)
    for ends in (slice(0, 1), slice(1, 2), slice(0, 0)):
        own = [row for row in rows if set(row[ends]) <= set("ABCDEF")]
        table = read(f"lender,borrower,amount\n{text(own)}", read_edges)
        assert links(table) == loans
        assert "Skipped" in warned(table)


def test_subtotals_that_do_not_fit_are_kept_with_a_warning(read):
    _, rows = with_regions("World", {"North": "ACE", "South": "BDF"})
    rows = [row for row in rows if len(row[0]) == 1 and row[1] not in "AB"]
    table = read(f"lender,borrower,amount\n{text(rows)}", read_edges)
    assert len(links(table)) == len(rows)
    assert "Kept 'World'" in warned(table)


@pytest.mark.parametrize("name", ["World", "Maailma", "5J"])
def test_a_node_that_is_the_sum_of_all_others(read, name):
    loans, lent, owed = with_sums(name)
    for rows in (lent, owed, lent + owed, [*lent, *owed, (name, name, 101 * 208)]):
        rows = [(year, *row) for year in (2023, 2024) for row in loans + rows]
        table = read(f"year,lender,borrower,amount\n{text(rows)}", read_edges)
        assert links(table, 1) == {row[:2]: row[2] for row in loans}
        assert name not in table.periods[0].names
        assert name in said(table)["total-row"]


def test_a_sum_that_is_named_like_a_bank_or_is_not_exact_is_refused(read, refusal):
    loans, lent, _ = with_sums("Giro Bank")
    content = f"lender,borrower,amount\n{text(loans + lent)}"
    assert "--total-rows" in refusal(content, read_edges)
    assert len(links(read(content, read_edges, total_rows="keep"))) == 12
    rough = [(a, "World", x + 99) for a, _, x in lent]
    assert "--total-rows" in refusal(f"lender,borrower,amount\n{text(loans + rough)}", read_edges)


@pytest.mark.parametrize(
    "row",
    [
        ("Код строки", 1410, 2230),
        ("Zeile", "060", "210"),
        ("Code du poste", 110, 210),
        ("Rivin tunnus", 14100, 22300),
        ("Mnemonic", "RCFD0071", "RCFD2200"),
        ("科目代码", "A101", "L201"),
        ("Birim", "bin TL", "bin TL"),
        ("単位", "百万円", "百万円"),
        ("Einheit", "EUR", "EUR"),
    ],
)
def test_codes_and_units_under_the_header(read, row):
    table = read(HEADER + text([row, *BANKS]))
    assert figures(table) == BANKS
    assert row[0] in said(table)["skipped"]


def test_codes_under_the_header_of_a_panel(read):
    rows = [
        ("", "Account", 110, 210),
        *((year, *row) for year in (2023, 2024) for row in BANKS[1:]),
    ]
    assert figures(read(f"year,{HEADER}{text(rows)}"), 1) == BANKS[1:]


def test_codes_that_nothing_confirms_are_refused(read, refusal):
    content = HEADER + text([("Code", 110, 210), *BANKS[1:]])
    assert "--total-rows" in refusal(content)
    assert figures(read(content, total_rows="skip")) == BANKS[1:]


@pytest.mark.parametrize(
    "label", ["of which foreign", "davon Ausland", "Dont : Banque X", "其中：外资"]
)
def test_a_part_must_lie_within_the_row_above(read, refusal, label):
    assert figures(read(HEADER + text([*BANKS[:2], (label, 80, 9), *BANKS[2:]]))) == BANKS
    assert "--total-rows" in refusal(HEADER + text([*BANKS[:2], (label, 800, 9), *BANKS[2:]]))


@pytest.mark.parametrize(
    "name",
    [
        "Quince Valley Holding Group, Inc.",
        "Caisse régionale de crédit agricole mutuel de la Touraine et du Poitou",
        "Nota Bank",
        "Banco del Sur de Crédito y Ahorro Ltda.",
    ],
)
@pytest.mark.parametrize("place", [0, 3])
def test_an_idle_bank_is_not_a_note(read, name, place):
    rows = [*BANKS[:place], (name, "", ""), *BANKS[place:]]
    assert read(HEADER + text(rows)).periods[0].names == [row[0] for row in rows]


@pytest.mark.parametrize(
    "heads",
    [
        ("Gruppe A", "Gruppe B"),
        ("Pohjoinen", "Etelä"),
        ("第一类", "第二类"),
        ("I. STATE", "II. PRIVATE"),
    ],
)
def test_headings_of_groups(read, heads):
    rows = [(heads[0], "", ""), *BANKS[:3], (heads[1], "", ""), *BANKS[3:]]
    table = read(HEADER + text(rows))
    assert figures(table) == BANKS
    assert heads[1] in said(table)["heading"]
    panel = text((year, *row) for year in (2023, 2024) for row in rows)
    assert figures(read(f"year,{HEADER}{panel}"), 1) == BANKS


def test_idle_banks_are_not_headings(read):
    rows = [("Ash Bank", "", ""), *BANKS[:3], ("Nordea", "", ""), *BANKS[3:]]
    assert len(figures(read(HEADER + text(rows)))) == 9


def sheet(head, column):
    return [("bank", head), *((row[0], row[column]) for row in CAPITAL)]


def test_a_sheet_of_equity_is_found_or_named(read):
    sides = {"Out": sheet("amount", 1), "In": sheet("amount", 2)}
    options = {"assets_sheet": "Out", "liabilities_sheet": "In"}
    table = read(xls({"Eigenkapital": sheet("Betrag", 4), **sides}), **options)
    assert table.periods[0].equity == EQUITY
    both = {"Banks": [("bank", "assets", "liabilities"), *BANKS]}
    assert read(xls({**both, "S2": sheet("equity", 4)})).periods[0].equity == EQUITY
    two = xls({**sides, "Capital": sheet("amount", 3), "CET1": sheet("amount", 4)})
    assert "'Capital', 'CET1'. To take it, use --equity-sheet" in warned(read(two, **options))
    assert read(two, **options, equity_sheet="CET1").periods[0].equity == EQUITY


def test_one_item_for_both_sides(read):
    names, amounts, _ = zip(*BANKS, strict=True)
    long = f"bank,account,value\n{text((n, code, a) for n, a, _ in BANKS for code in (41, 99))}"
    for content in (long, text([("account", *names), (41, *amounts)])):
        table = read(content, assets_item=41, liabilities_item=41)
        assert figures(table) == [(name, a, a) for name, a, _ in BANKS]


@pytest.mark.parametrize("page", ["cp1252", "latin-1", "cp1251"])
def test_text_that_was_encoded_twice(read, page):
    banks = [("Crédit Zürich", 1, 2), *BANKS]
    content = '"Name",ID,assets,liabilities\n' + text((n, 70 + a, a, b) for n, a, b in banks)
    assert figures(read(content.encode("utf-8-sig").decode(page).encode("utf-8-sig"))) == banks


@pytest.mark.parametrize("title", ["31.12.2030", "Interbank assets", "Stand: März"])
def test_a_title_over_codes_is_not_their_header(read, refusal, title):
    rows = [(None, title), ("Nr", "Kennz", "Institut", "Kasse", "Anlagen")]
    rows += [(n + 1, 700 + b, name, 3 * a, a) for n, (name, a, b) in enumerate(BANKS)]
    data, options = xls({"L": rows, "R": rows}), {"assets_sheet": "L", "liabilities_sheet": "R"}
    assert "--amount-column" in refusal(data, **options)
    assert list(read(data, **options, amount_column="Anlagen").periods[0].assets) == [
        r[1] for r in BANKS
    ]


def test_amounts_that_are_the_codes_are_refused(refusal):
    rows = text((700 + b, name, 700 + b, a) for name, a, b in BANKS)
    assert "holds the banks' codes" in refusal(f"code,{HEADER}{rows}")


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ("% made by hand\r\n*Network x\r\n*vertices 2\r\n", "Pajek"),
        ('Creator "igraph"\nVersion 1\ngraph\n[\n  directed 1\n', "GML"),
        ('<?xml version="1.0"?>\n<gexf xmlns="x"><graph/></gexf>', "GEXF"),
        ('{"nodes": [], "links": []}', "JSON"),
        ('[\n {"bank": "A", "assets": 1}]'.encode("utf-16"), "JSON"),
        ("[[0, 1], [2, 0]]", "JSON"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "write.csv"),
        (bz2.compress(b"RDX2\nX\n"), "write.csv"),
        (lzma.compress(b"RDX3\nX\n"), "write.csv"),
        (gzip.compress(HEADER.encode()), "compressed"),
    ],
    ids=lambda value: value if len(value) < 11 else "",
)
def test_other_formats_are_named(refusal, content, word):
    assert word in refusal(content)


def test_a_constant_column_is_not_the_bank(refusal):
    assert "--bank-column" in refusal(
        f"Teil,Nr,assets,liabilities\n{text(('alle', 700 + b, a, b) for _, a, b in BANKS)}"
    )


def test_a_dash_is_no_limit_and_no_zero(read, refusal):
    content = f"{HEADER[:-1]},cap\nA,1,2,{{}}\nB,2,1,5\n"
    assert "line 2: '-' in 'cap' may mean 0" in refusal(content.format("-"), limit_column="cap")
    table = read(content.format("n.a."), limit_column="cap")
    assert table.periods[0].limits == [None, 5]
    assert "'n.a.' (line 2) as no limit" in warned(table)


def test_a_subtotal_needs_its_sum(read):
    rows = [*BANKS[:3], ("Total North", 77, 88), *BANKS[3:]]
    assert figures(read(HEADER + text(rows))) == rows
    assert figures(read(HEADER + text([*BANKS, summed("World", BANKS)]))) == BANKS


def test_a_total_that_counts_the_subtotals_too_is_refused(refusal):
    rows = [*BANKS[:3], summed("Public banks", BANKS[:3]), *BANKS[3:]]
    assert "'Public banks' adds up" in refusal(HEADER + text([*rows, summed("Total", rows)]))


def test_equal_amounts_of_two_instruments_are_not_claims_and_debts(read):
    rows = [(a, b, kind, 5) for a in "ABC" for b in "ABC" if a != b for kind in ("call", "term")]
    assert set(links(read(f"from,to,kind,amount\n{text(rows)}", read_edges)).values()) == {10}
