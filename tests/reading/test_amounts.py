"""Number styles."""

from decimal import Decimal, localcontext

import pytest

from tests.reading.samples import HEADER, decimals, said


def column(*amounts, separator=";"):
    rows = (f'B{n}{separator}"{amount}"{separator}1\n' for n, amount in enumerate(amounts))
    return HEADER.replace(",", separator) + "".join(rows)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[(text, "1234567.5") for text in ("1,234,567.50", "1.234.567,50", "1'234'567.5")],
        *[(f"1{gap}234{gap}567,5", "1234567.5") for gap in " \xa0\u202f\u2009’"],
        *[
            (text, "-12.5")
            for text in ("(12.5)", "12,5-", "−12.5", "$ (12.50)", "(€12,5)", "-$12.5")
        ],
        *[(text, "12.5") for text in ("R$ 12,50", "12,5 €", "USD 12.5", "+12.5", "１２．５")],
        *[(text, "1250") for text in ("1.25E+3", "1,25e3", "1.250E+03", "125e1", "1250,-")],
        ("12,34,567.5", "1234567.5"),
        ("1.234.567", "1234567"),
        ("1,234,567", "1234567"),
        ("0,125", "0.125"),
        ("1234,567", "1234.567"),
        ("kr. 500", "500"),
        (".5", "0.5"),
        ("0.00001", "1e-5"),
        ("9000000000000.01", "9000000000000.01"),
        ("-123456789012345678901234567890,123", "-123456789012345678901234567890.123"),
    ],
)
def test_forms_of_a_number(read, typed, meant):
    with localcontext(prec=3):  # the caller's own context must not round anything
        assert read(column(typed)).periods[0].assets == [Decimal(meant)]


@pytest.mark.parametrize(
    "mark", ["", " ", "-", "–", "--", "n.a.", "N/A", "NA", "#N/A", "NULL", ".", "..", ":", "$ -"]
)
def test_marks_for_no_value(read, mark):
    table = read(f"bank;assets;liabilities;equity\nA;{mark};2;{mark}\nB;1;1;3\n")
    assert (table.periods[0].assets, table.periods[0].equity) == ([0, 1], [None, 3])
    assert "1 blank amount" in said(table)["blank"]


@pytest.mark.parametrize(
    "typed",
    [
        *("abc", "3000+15", "about 12", "12%", "12k", "1.2m", "1,2,3", "12 34", "1.2.3", "100²"),
        *("--5", "(5", "-(5)", "5-6", "0x10", "2024-12-31", "<5", "TRUE", "1e", "1e99999"),
        *("#DIV/0!", "#####", "1,234 567"),
    ],
)
@pytest.mark.parametrize("last", [True, False])
def test_text_is_not_an_amount(refusal, typed, last):
    message = refusal(column("1", typed, *([] if last else ["2"])))
    assert f"line 3: {typed!r} in column 'assets' is" in message


@pytest.mark.parametrize("typed", ["NaN", "nan", "inf", "-Infinity", "∞"])
def test_nan_and_infinity(refusal, typed):
    assert f"line 3: {typed!r} in column 'assets' is not a finite" in refusal(column("1", typed))


def test_absurd_exponent(refusal):
    assert "outside the range" in refusal(column("1e999"))


def test_one_amount_settles_the_style_of_all(read):
    assert read(column("1.250", "2,5")).periods[0].assets == decimals("1250", "2.5")
    assert read(column("1.250", "2.5")).periods[0].assets == decimals("1.25", "2.5")
    assert read("bank;assets;liabilities;equity\nA;1.250;1;0,5\n").periods[0].assets == [1250]


def test_mixed_styles_name_both_lines(refusal):
    message = refusal(column("1.5", "2", "2,5"))
    assert "line 4: '2,5'" in message
    assert "'1.5' on line 2" in message
    assert "line 2: '1.5'" in refusal(column("1.5"), decimal="comma")


@pytest.mark.parametrize("amounts", [("1.250", "800"), ("1,250",), ("1,250", "2.500")])
def test_three_digits_after_the_only_mark_are_ambiguous(refusal, amounts):
    assert "--decimal" in refusal(column(*amounts))


def test_comma_separated_files_have_points_and_say_so(read, refusal):
    for typed, meant in (("1.250", "1.25"), ("1,250", "1250")):
        table = read(column(typed, separator=","))
        assert table.periods[0].assets == decimals(meant)
        assert "--decimal comma" in said(table)["number-style"]
    assert "--decimal" in refusal(column("1,250", "12500", separator=","))


def test_two_currencies(read, refusal):
    assert "another currency" in refusal(column("$5", "€6"))
    assert read(column("5 EUR", "€6", "7")).periods[0].assets == [5, 6, 7]


def test_digest_follows_figures_and_not_their_spelling(read):
    digest = read(column("1.50", "0", "100")).digest
    assert read(column("1,5", "-0,00", "1E2")).digest == digest
    assert read(column("1.51", "0", "100")).digest != digest
