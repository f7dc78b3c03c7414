import codecs

import pytest

from fefat.errors import FefatError, collect_warnings
from fefat.files import text
from fefat.files.text import read_text

TEXT = "Prüfling,psd [g²/Hz]\n20,0.01\n"


def saved(tmp_path, data):
    path = tmp_path / "file.csv"
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings_and_line_ends(tmp_path, encoding, mark, end):
    assert read_text(saved(tmp_path, (mark + TEXT.replace("\n", end)).encode(encoding))) == TEXT


@pytest.mark.parametrize(
    ("local", "encoding", "word"),
    [("UTF-8", "cp1252", "Prüfling"), ("cp1250", "cp1250", "čas"), ("cp932", "cp932", "周波数")],
)
def test_a_code_page_is_read_with_a_warning(tmp_path, monkeypatch, local, encoding, word):
    monkeypatch.setattr("locale.getencoding", lambda: local)
    with collect_warnings() as warnings:
        assert read_text(saved(tmp_path, f"a\n{word}\n".encode(encoding))) == f"a\n{word}\n"
    assert encoding in warnings[0] and "line 2" in warnings[0]


def test_unit_signs_in_a_code_page_need_no_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    with collect_warnings() as warnings:
        assert read_text(saved(tmp_path, "g²/Hz,µs\n\x1a".encode("cp1252"))) == "g²/Hz,µs\n"
    assert not warnings


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b" \r\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"20,0.01\n80,0.04\n35\0\0\0", "line 3"),
        (b"PK\x03\x04", "save it as CSV"),
        (codecs.BOM_UTF8 + b"a\nb\xff", "line 2 is not valid UTF-8"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, message):
    with pytest.raises(FefatError, match=f"file.csv: .*{message}"):
        read_text(saved(tmp_path, data))


def test_what_cannot_be_read_is_refused(tmp_path, monkeypatch):
    with pytest.raises(FefatError, match=r"absent\.csv: there is no such file"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(FefatError, match="folder"):
        read_text(tmp_path)
    with pytest.raises(FefatError, match="cannot be read"):
        read_text(tmp_path / "a\0b")
    monkeypatch.setattr(text, "MAX_BYTES", 2**19)
    with pytest.raises(FefatError, match=r"limit of 0\.5 MiB"):
        read_text(saved(tmp_path, b"1\n" * (2**18 + 1)))
