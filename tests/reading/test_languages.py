"""Headings and labels in other languages, which no list holds word for word."""

import statistics

import pytest

from bankcost_jax.reading import read_edges
from bankcost_jax.reading.text.vocabulary import role_of
from tests.reading.samples import BANKS, HEADER, figures, links, said, summed, text

LARGE = [(name, 13 * a + 1, 11 * b + 2) for name, a, b in BANKS]


@pytest.mark.parametrize(
    "header",
    [
        "Kreditinstitut|Forderungen an KI|Verbindlichkeiten ggü. KI|Hartes Kernkapital",
        "Bank|Guthaben bei Banken (T€)|Einlagen von Banken (T€)|Kapital und Rücklagen",
        "Banque|Avoirs interbancaires|Emprunts auprès des banques|Fonds propres de base",
        "Entidad|Depósitos en bancos|Depósitos de bancos|Capital y reservas",
        "Banco|Préstamos interbancarios otorgados|Préstamos interbancarios recibidos|Patrimonio",
        "Banco|Aplicações em instituições de crédito|Recursos de outras instituições de crédito|"
        "Capitais próprios",
        "Banca|40. Crediti verso banche|10. Debiti verso banche|Mezzi propri",
        "Banco|Activos interbancarios 1/|Pasivos interbancarios 2/|Patrimonio total",
        "Banque / Bank|Créances / Assets|Dettes / Liabilities|Loss-absorbing capital",
    ],
    ids=lambda header: header.split("|")[1],
)
def test_headers_of_totals(read, header):
    rows = [(*row, 9) for row in BANKS]
    for table in ([header.split("|"), *rows], zip(header.split("|"), *rows, strict=True)):
        table = read(text(table, ";"))
        assert (figures(table), table.periods[0].equity) == (BANKS, [9] * len(BANKS))


@pytest.mark.parametrize(
    "header",
    [
        "Créances interbancaires douteuses",
        "Forderungen der Banken",
        "Préstamos con bancos",
        "Interbank assets / Total assets",
        "Capital ratio",
        "Share capital",
    ],
)
def test_parts_and_ratios_have_no_role(header):
    assert role_of(header) == ("", 0)


@pytest.mark.parametrize(
    "header",
    [
        "Schuldnerbank;Gläubigerbank;Forderung",
        "Banque emprunteuse;Banque prêteuse;Encours",
        "Entidad deudora;Entidad acreedora;Saldo",
        "Instituição devedora;Instituição credora;Valor",
        "Banca debitrice;Banca creditrice;Esposizione",
    ],
)
def test_headers_of_links(read, header):
    table = read(f"{header}\nA;B;1,5\nC;A;2\n", read_edges)
    assert links(table) == {("B", "A"): 1.5, ("A", "C"): 2}


def test_a_miss_shows_the_columns_of_the_right_separator(refusal):
    message = refusal(f"Name des Instituts;Geld an Banken;Geld von Banken\n{text(BANKS, ';')}")
    assert "'Geld an Banken', 'Geld von Banken'" in message


@pytest.mark.parametrize(
    "functions",
    [[statistics.mean], [statistics.stdev], [len], [statistics.median, statistics.mean, min, max]],
)
def test_statistics_are_known_by_their_figures(read, functions):
    sides = list(zip(*LARGE, strict=True))[1:]
    labels = ["Meðaltal", "Fjöldi", "Lægst", "Hæst"]
    rows = [
        (label, *(round(function(side), 2) for side in sides))
        for label, function in zip(labels, functions, strict=False)
    ]
    for table in (LARGE + rows, rows + LARGE):
        panel = read(f"year,{HEADER}{text((year, *r) for year in (2023, 2024) for r in table)}")
        assert figures(panel, 0) == figures(panel, 1) == LARGE
        assert "'Meðaltal'" in said(panel)["total-row"]


def test_an_average_bank_stays(read):
    mean = [round(total / len(LARGE), 2) for total in summed("", LARGE)[1:]]
    numbered = [(f"B{n}", *row[1:]) for n, row in enumerate(LARGE)]
    rounded = [
        (name, 100 * n, 100 * n) for n, name in enumerate(["Ash", "Elm", "Fir", "Oak", "Yew"])
    ]
    for rows in (
        [*LARGE, ("Alder Bank", *mean)],
        [*numbered, ("B7", *mean)],
        [*rounded, ("Box", 200, 200)],
    ):
        assert [row[0] for row in figures(read(HEADER + text(rows)))] == [row[0] for row in rows]


def test_the_total_of_a_country(read, refusal):
    for label in ("Système bancaire", "Gesamtergebnis", "Consolidado"):
        assert figures(read(HEADER + text([*BANKS, summed(label, BANKS)]))) == BANKS
    assert "--total-rows" in refusal(HEADER + text([*LARGE, summed("Ruritania", LARGE)]))
    star = [*BANKS, summed("Hub", BANKS)]
    assert figures(read(HEADER + text(star))) == star


@pytest.mark.parametrize("header", ["Banque,Actif,Passif", "Entidad,Activo,Pasivo"])
def test_two_equal_sides_of_a_balance_sheet(refusal, header):
    assert "balance sheet" in refusal(f"{header}\n{text((name, a, a) for name, a, _ in BANKS)}")


@pytest.mark.parametrize(
    "header",
    [
        "Bank;Forderungen in T€;Verbindlichkeiten in Mio. €",
        "Bank;Forderungen in EUR;Verbindlichkeiten in TEUR",
        "Banque;Créances (M€);Dettes (Md€)",
    ],
)
def test_headers_in_different_units(refusal, header):
    assert "different units" in refusal(f"{header}\n{text(BANKS, ';')}")


@pytest.mark.parametrize("code", ["Codice ABI", "Code CIB", "Institutsnummer", "Reg. No."])
def test_codes_of_namesakes(read, refusal, code):
    header = f"{code},name,assets,liabilities\n"
    names = read(f"{header}71,A,1,2\n85,B,3,4\n93,A,5,6\n").periods[0].names
    assert names == ["A (71)", "B", "A (93)"]
    assert "twice" in refusal(f"{header}1,A,1,2\n2,B,3,4\n3,A,5,6\n")
