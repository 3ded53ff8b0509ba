"""The example configurations, and the page that describes the keys, agree with the code."""

import re
import tomllib

import pytest
from msgspec.structs import fields

from ippserver.config.load import load
from ippserver.model.attributes.definitions import PRINTER
from ippserver.model.jobs.hold_periods import STANDARD_PERIODS, Period
from ippserver.model.limits import Limits
from tests.support.environment import CHECKOUT

EXAMPLES = sorted((CHECKOUT / "config").glob("*.toml"))
PAGE = (CHECKOUT / "docs/reference/configuration.md").read_text(encoding="utf-8")


def documented_defaults(heading):
    section = PAGE.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `([\w-]+)` \| `(.+?)` \|", section, re.MULTILINE)
    return tomllib.loads("\n".join(f"{key} = {value}" for key, value in rows))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_serves_its_printers_as_written(serve, path, monkeypatch):
    monkeypatch.setenv("PAPERLESS_TOKEN", "token")
    server = serve(path)
    printers = tomllib.loads(path.read_text(encoding="utf-8"))["printers"]
    assert printers
    for name, table in printers.items():
        found = server.client(name).over_tls().printer_attributes()
        assert found["printer-name"] == name
        assert set(table.get("formats", [])) <= set(found.all("document-format-supported"))
        for key in table.get("attributes", {}).keys() & {
            "printer-info",
            "media-supported",
            "sides-supported",
        }:
            assert found[key] == table["attributes"][key]


def test_every_limit_is_documented_with_its_default():
    documented = documented_defaults("Limits")
    assert set(documented) == {field.encode_name for field in fields(Limits)}
    assert load({"limits": documented}, {}).system.limits == Limits()


def test_every_hold_period_is_documented_with_its_default():
    documented = documented_defaults("Hold periods")
    assert {name: Period.parse(text) for name, text in documented.items()} == STANDARD_PERIODS


def test_every_attribute_that_can_be_configured_is_documented():
    named = set(re.findall(r"`([\w-]+)`", PAGE))
    named |= {f"{name}-{suffix}" for name in named for suffix in ("default", "supported")}
    assert {name for name, definition in PRINTER.items() if definition.set_by} - named == set()
