"""Well-formed TOML that says something wrong is refused, with the place and the fix."""

import pytest

from ippserver.config.load import load
from ippserver.config.sections import ConfigError

# Each table's header, with what it needs to be right.
TABLES = {
    "": "",
    "limits": "[limits]\n",
    "hold-periods": "[hold-periods]\n",
    "printers": "[printers]\n",
    "printers.bare": "[printers.bare]\n",
    "printers.a": '[printers.a]\noutput = "file:///a"\n',
    "printers.a.attributes": '[printers.a]\noutput = "file:///a"\n[printers.a.attributes]\n',
}
MISTAKES = {
    "": [
        ("port = 631", "did you mean listen?"),
        ("listen = 631", "write HOST:PORT"),
        ('listen = "ipp://localhost:631"', "write HOST:PORT"),
        ('listen = "::1"', '"[::1]:631"'),
        ('listen = "localhost:65536"', "write HOST:PORT"),
        ('state_dir = "a"', "did you mean state-dir?"),
        ('state-dir = "$HOME/spool"', "write a plain path"),
        ('state-dir = ""', "write some text"),
        ('output = "file:///a"', "it belongs under [printers.inbox]"),
        ("document-size = 1", "it belongs under [limits]"),
        ('printer = {a = {output = "file:///a"}}', "did you mean printers?"),
        ('printers = [{name = "a"}]', "[printers.NAME], with single brackets"),
        ("limits = 5", "write [limits]"),
        ("server = {}", "the keys here are listen, state-dir"),
        ('default-printer = "ofice"\n[printers.office]', "did you mean office?"),
        ('default-printer = "b"\n[printers.office]', "the printers are office"),
    ],
    "limits": [
        ('document-size = "4G"', '"256 MiB"'),
        ('keep-documents = "a day"', '"24h"'),
        ('connections = "10"', "without quotes"),
        ("connections = 0", "more than 0"),
        ("connections = -1", "whole number"),
        ("collection-depth = 65", "at most 64"),
        ("finished_jobs = 1", "did you mean finished-jobs?"),
        ('listen = "*:631"', "at the top of the file"),
    ],
    "hold-periods": [
        ('lunch = "12:00-13:00"', "as in Lunch"),
        ('nigth = "22:00-05:00"', "did you mean night?"),
        ('night = "10pm-6am"', '"18:00-06:00"'),
        ('listen = "*:631"', "at the top of the file"),
    ],
    "printers": [
        ('output = "file:///a"', "under [printers.NAME]"),
        ('"Front Desk" = {}', "only letters, digits"),
    ],
    "printers.bare": [
        ('device-uri = "socket://a"', "did you mean output?"),
        ('output = "/srv/inbox"', "write file:///srv/inbox"),
        ('output = "192.0.2.1:9100"', "write socket://192.0.2.1:9100"),
        ('output = "sockt://a"', "did you mean socket://?"),
    ],
    "printers.a": [
        ('formats = ["pdf"]', '"application/pdf"'),
        ('printer-location = "Hall"', "it belongs under [printers.a.attributes]"),
        ('location = "Hall"', "did you mean printer-location, under [printers.a.attributes]?"),
        ('state-dir = "a"', "at the top of the file"),
    ],
    "printers.a.attributes": [
        ('location = "Hall"', "did you mean printer-location?"),
        ('sides = "one-sided"', "did you mean sides-default?"),
        ('formats = "image/png"', "it belongs under [printers.a]"),
        ("printer-state = 3", "read-only"),
        ('sides-default = "duplex"', "which has one-sided, two-sided-long-edge"),
        ('media-default = "Letter"', '"na_letter_8.5x11in"'),
        ('media-supported = ["A4"]', '"iso_a4_210x297mm"'),
        ('media-ready = "A4, iso_a5_148x210mm"', '["iso_a4_210x297mm", "iso_a5_148x210mm"]'),
        ("copies-supported = 99", '"1-99"'),
        ('copies-supported = "1-5000"', "it takes 1-999"),
        ('color-supported = "yes"', "write true or false"),
        ('print-quality-default = "Best"', "one of draft, normal, high"),
    ],
}


def refusal(tmp_path, text):
    (path := tmp_path / "a.toml").write_text(text, encoding="utf-8")
    with pytest.raises(ConfigError) as raised:
        load(path, {})
    assert str(raised.value).startswith(f"{path}: ")
    return str(raised.value).removeprefix(f"{path}: ")


@pytest.mark.parametrize(
    ("table", "line", "fix"), [(table, *row) for table, rows in MISTAKES.items() for row in rows]
)
def test_a_mistake_names_the_file_the_key_and_the_fix(tmp_path, table, line, fix):
    key = line.partition(" =")[0].strip('"')
    where, _, problem = refusal(tmp_path, TABLES[table] + line).partition(": ")
    assert where == f"{table}.{key}".lstrip(".")
    assert fix in problem


def test_a_printer_needs_an_output(tmp_path):
    assert refusal(tmp_path, "[printers.a]").startswith("printers.a.output: it is missing; add a line")


def test_printers_names_differ_in_more_than_case(tmp_path):
    assert "printers.A: it differs from a only in letter case" in refusal(
        tmp_path, "[printers.a]\n[printers.A]"
    )


def test_an_empty_file_is_pointed_out(tmp_path):
    (path := tmp_path / "a.toml").touch()
    assert load(path, {}).warnings == (f"{path} has no keys, so the defaults hold",)
