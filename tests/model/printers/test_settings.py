"""A Printer's values follow from their three layers."""

import pytest

from ippserver.model.attributes.definitions import PRINTER
from ippserver.model.attributes.notation import read_attributes
from ippserver.model.attributes.values import EMPTY
from ippserver.model.errors import IppError
from ippserver.model.printers.capabilities import capabilities_of
from ippserver.model.printers.settings import ALL_FORMATS, Settings
from ippserver.model.set_attributes import edited_settings
from tests.support.setting import A4, A5, DUPLEX, LETTER, PDF

OUTPUT = {"sides-supported": ["one-sided", DUPLEX], "number-up-supported": [1, 2, "3-4", 6]}


def written(plain):
    return read_attributes(PRINTER, plain)


def settings(configured=(), output=OUTPUT):
    return Settings(
        capabilities_of(written({**output, "document-format-supported": PDF}), []), written(dict(configured))
    )


def edited(before, changes, format=ALL_FORMATS):
    return edited_settings(before, written(changes), format)


def test_table_14_of_rfc_3380_compares_the_integers_and_not_their_form():
    assert (
        edited(settings(), {"number-up-supported": ["1-4", "6-6"]}).values.one("number-up-supported").upper
        == 4
    )
    with pytest.raises(IppError, match="cannot have 1-6"):
        edited(settings(), {"number-up-supported": "1-6"})


def test_a_set_value_goes_when_the_output_can_no_longer_do_it():
    earlier = edited(settings(), {"sides-default": DUPLEX, "printer-info": "Kept"}, PDF)
    restored, dropped = settings(output={}).restored(earlier.layers, EMPTY)
    assert dropped == {"sides-default"}
    values = restored.values_for(PDF)
    assert (values.one("sides-default"), values.one("printer-info")) == ("one-sided", "Kept")


def test_a_set_value_goes_when_it_conflicts_with_the_edited_file():
    earlier = edited(settings(), {"media-default": A5, "printer-info": "Kept"})
    restored, dropped = settings({"media-supported": [LETTER, A4]}).restored(earlier.layers, EMPTY)
    assert (dropped, restored.values.one("media-default")) == ({"media-default"}, LETTER)


def test_removing_a_key_from_the_file_counts_as_editing_it():
    earlier = edited(settings({"printer-location": "Cellar"}), {"printer-location": "Attic"})
    restored, _ = settings().restored(earlier.layers, earlier.configured)
    assert restored.values.one("printer-location") == ""
