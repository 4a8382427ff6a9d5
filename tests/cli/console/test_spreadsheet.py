"""CSV cells and files."""

import io
import sys

import pytest

from flagwire_cli.console import spreadsheet, terminal


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        (-1, "-1"),
        ("-1", "-1"),
        (-0.25, "-0.25"),
        (-1e-7, "-1e-07"),
        ("-1+1", "'-1+1"),
        ("-1;-1", "'-1;'-1"),
        ("-1\n", "'-1\\n"),
        ("+1", "'+1"),
        ("-inf", "'-inf"),
        ("山田\u3000花子", "山田\u3000花子"),
        ("\u3000=1+1", "'\u3000=1+1"),
        ("a\u202eb", "a\\u202eb"),
    ],
)
def test_a_number_stays_a_number_and_nothing_is_a_formula(value, cell):
    assert terminal.cell(value) == cell


@pytest.mark.parametrize(("for_excel", "start"), [(False, b""), (True, b"\xef\xbb\xbf")])
def test_it_is_utf_8_whatever_the_system_uses(monkeypatch, for_excel, start):
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, "cp1252"))
    spreadsheet.show(spreadsheet.lines(["who", "value"], [["Zoë, 李", -1]], for_excel=for_excel))
    assert written.getvalue() == start + 'who,value\n"Zoë, 李",-1\n'.encode()
