import pytest

from app.formats.spreadsheet import as_text, csv_file


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+49 30", "'+49 30"),
        ("-2+3", "'-2+3"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t\r\n =1", "'=1"),
        ("Ann;=1+1", "Ann;'=1+1"),
        ("Ann\n=1+1", "Ann =1+1"),
        ("Müller-Lüdenscheid, Zoë", "Müller-Lüdenscheid, Zoë"),
    ],
)
def test_no_part_of_a_name_starts_a_formula(name, cell):
    assert as_text(name) == cell


def test_a_file_is_marked_as_utf8_and_keeps_negative_numbers():
    assert csv_file(["名", "=x"], [["a,b", "-1.5"]]).decode() == '\ufeff名,\'=x\r\n"a,b",-1.5\r\n'
