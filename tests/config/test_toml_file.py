"""The file is read as editors save it, and explained as people mistype it."""

import codecs

import pytest

from ippserver.config.sections import ConfigError
from ippserver.config.toml_file import read_file

TEXT = '# Drucker\n[printers.office.attributes]\nprinter-location = "Büro 二"\n'


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(TEXT.encode(), id="plain"),
        pytest.param(TEXT.encode("utf-8-sig"), id="byte-order-mark"),
        pytest.param(TEXT.replace("\n", "\r\n").encode("utf-8-sig"), id="notepad"),
        pytest.param(TEXT.replace("\n", "\r\n").encode("utf-16"), id="powershell"),
        pytest.param(codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"), id="utf-16-be"),
        pytest.param(TEXT.encode("utf-32"), id="utf-32"),
        pytest.param(TEXT.replace("\n", "\r").encode(), id="carriage-returns"),
        pytest.param(TEXT.replace("\n", "\r\r\n").encode(), id="converted-twice"),
        pytest.param(TEXT.encode() + b"\x1a", id="dos-end-of-file"),
        pytest.param(TEXT.rstrip().encode(), id="no-last-line-end"),
    ],
)
def test_it_reads_the_same_however_it_was_saved(tmp_path, data):
    (path := tmp_path / "a.toml").write_bytes(data)
    assert read_file(path) == {"printers": {"office": {"attributes": {"printer-location": "Büro 二"}}}}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ('a = 1\nb = "Büro"'.encode("cp1252"), "line 2 is not UTF-8"),
        ("a = 1".encode("utf-16-le"), "may be UTF-16"),
    ],
)
def test_an_unmarked_encoding_is_not_guessed(tmp_path, data, cause):
    (path := tmp_path / "a.toml").write_bytes(data)
    with pytest.raises(ConfigError, match=f"a.toml: .*{cause}; save the file as UTF-8"):
        read_file(path)


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("listen = 0.0.0.0:631", 'in listen; put text in "quotes"'),
        ("listen = [localhost]", 'in listen; put text in "quotes"'),
        ('listen = "a:1", "b:2"', "in listen; write a list as"),
        ('listen = "localhost', 'in listen; close the text with "'),
        ("listen = “localhost”", "in listen; use straight quotes"),
        ('listen =\u00a0"localhost"', "in listen; it has an invisible character"),
        ('listen = "localhost";', "in listen; remove the semicolon"),
        ("listen =", "in listen; give it a value"),
        ("listen: localhost", "write key = value"),
        ("Listen localhost:631", "write key = value"),
        ('state dir = "a"', "a key has hyphens"),
        (r'state-dir = "C:\spool"', "in state-dir; a backslash needs"),
        ("color-supported = True", "in color-supported; write true or false"),
        ("connections = 10,000", "in connections; write a number with no separators"),
        ("first = 2", "in first; it is given twice"),
        ("[printers.Front Desk]", "with no spaces"),
        ("[printers.office", "close the table's name"),
        ("; a remark", "a comment begins with #"),
        ("```toml", "remove the lines with ```"),
        ('{"listen": []}', "must be TOML"),
    ],
)
def test_a_syntax_error_names_the_file_the_line_and_the_fix(tmp_path, line, fix):
    (path := tmp_path / "a.toml").write_text(f"first = 1\n{line}\nlast = 3\n", encoding="utf-8")
    with pytest.raises(ConfigError) as raised:
        read_file(path)
    assert str(raised.value).startswith(f"{path}: ")
    assert "line 2" in str(raised.value)
    assert fix in str(raised.value)
