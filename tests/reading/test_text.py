"""Encodings, separators, line ends and sources."""

import io
import sys
import unicodedata

import pytest

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import read_totals
from tests.reading.samples import HEADER, MARKET, ROWS, figures, said


def with_names(*names):
    return HEADER + "".join(f"{name},1,2\n" for name in names)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_with_or_without_a_mark(read, encoding, mark):
    table = read((mark + with_names("Crédit", "中国银行")).encode(encoding))
    assert table.periods[0].names == ["Crédit", "中国银行"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Crédit Agricole", "Société Générale", "Sparkasse Köln", "Ålandsbanken"]),
        ("cp1252", ["Caisse d’Épargne", "ITAÚ UNIBANCO", "Sør Sparebank"]),
        ("cp1250", ["Bank Śląski", "Bank Spółdzielczy w Łodzi"]),
        ("cp1250", ["Česká spořitelna", "Komerční banka"]),
        ("cp1254", ["Türkiye İş Bankası", "Yapı Kredi", "Şekerbank"]),
        ("cp850", ["Sparkasse Köln", "Münchner Bank", "Crédit Lyonnais"]),
        ("mac-roman", ["Crédit Agricole", "Société Générale", "Zürcher Kantonalbank"]),
        ("cp1251", ["Сбербанк", "ВТБ"]),
        ("koi8-r", ["Сбербанк", "ВТБ"]),
        ("cp1253", ["Εθνική Τράπεζα", "Πειραιώς"]),
        ("gb18030", ["中国银行", "招商银行"]),
        ("cp932", ["みずほ銀行", "三井住友銀行"]),
        ("cp949", ["국민은행", "신한은행"]),
    ],
)
def test_legacy_code_pages_are_found_and_reported(read, encoding, names):
    table = read(with_names(*names).encode(encoding))
    assert table.periods[0].names == names
    assert "--encoding" in said(table)["encoding"]


def test_a_code_page_that_cannot_be_told_asks_for_the_option(read, refusal):
    data = with_names("Открытие").encode("cp1251")
    assert "line 2" in refusal(data)
    assert "--encoding" in refusal(data)
    assert read(data, encoding="cp1251").periods[0].names == ["Открытие"]
    assert "not valid ascii" in refusal(data, encoding="ascii")


def test_a_line_added_in_another_editor(read):
    table = read(with_names("Société").encode() + "Köln,1,2\n".encode("cp1252"))
    assert table.periods[0].names == ["Société", "Köln"]
    assert "line 3" in said(table)["encoding"]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", ", " ", "    "])
def test_separators_and_line_ends(read, separator, end):
    table = read((HEADER + ROWS).replace(",", separator).replace("\n", end))
    assert figures(table) == MARKET
    assert list(table.periods[0].places) == [2, 3, 4]


def test_an_unusual_separator_is_declared_or_named(read, refusal):
    text = (HEADER + ROWS).replace(",", "~")
    assert "--separator" in refusal(text)
    assert figures(read(text, separator="~")) == figures(read("sep=~\n" + text)) == MARKET


def test_aligned_columns_keep_spaces_in_names(read, refusal):
    text = "bank name   assets  liabilities\nFirst Bank  1       2\n"
    assert figures(read(text)) == [("First Bank", 1, 2)]
    assert "line 3" in refusal(text + "Other               2\n")


def test_markdown_table(read):
    text = "```\n| bank | assets | liabilities |\n|---|--:|--:|\n| A | 1 | 2 |\n```\n"
    assert figures(read(text)) == [("A", 1, 2)]


def test_names_stay_text(read):
    names = [
        "007",
        "7",
        "NA",
        "nan",
        "1e5",
        "None",
        "#1 Bank",
        "Bank: One",
        "-",
        "=SUM(A1)",
        "Bank",
    ]
    assert read(with_names(*names)).periods[0].names == names


def test_names_lose_only_what_cannot_be_seen(read):
    typed = [unicodedata.normalize("NFD", "São"), " A\xa0B\0", '"=""007"""', "'=1+1", '"X\nY"']
    assert read(with_names(*typed)).periods[0].names == ["São", "A B", "007", "=1+1", "X\nY"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('"A,10,5\nB,20,7\nC",3,21\n', "line 2: a quotation mark"),
        ('A,10,5\n"B,20,7\nC,3,21\n', "line 3: a quotation mark"),
        ('A,10,5\n"B,20,7\n', "line 3: a quotation mark"),
        ('A,10,5\n"B,20,7', "line 3: a quotation mark"),
        ("A,10,5\nB,1,200,7\n", "line 3: there are 4 cells, but the header has 3"),
        ("A,10,5\nB,1,000,\n", "line 3: there are 4 cells"),
        ("A,10,5\nB, Ltd,20,7\n", "line 3: there are 4 cells"),
        ("A,10,5\nB,20", "line 3: there are 2 cells"),
        ("A,10,5\nB;20;7\nC,3,21\n", "line 3: there is 1 cell"),
        ("A,10,5\nB\t20\t7\n", "line 3: there is 1 cell"),
        ("", "no rows of data"),
    ],
)
def test_broken_rows_are_refused(refusal, rows, message):
    assert message in refusal(HEADER + rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\n \n", "is empty"),
        (b"\x1f\x8b\x08\0", "Unpack"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "web page"),
        (bytes(range(256)), "not text"),
        (ROWS.encode(), "add a header"),
    ],
)
def test_files_that_are_not_tables(refusal, content, message):
    assert message in refusal(content)


def test_standard_input(monkeypatch):
    data = io.BytesIO((HEADER + ROWS).encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(data))
    table = read_totals("-")
    assert (table.name, figures(table)) == ("standard input", MARKET)


def test_sources_that_cannot_be_opened(tmp_path):
    for source, message in ((tmp_path / "x", "no file"), (tmp_path, "folder"), (3, "a path")):
        with pytest.raises(InputError, match=message):
            read_totals(source)
