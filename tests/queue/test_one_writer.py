"""Only the Store changes a Printer."""

import ast
from dataclasses import FrozenInstanceError, fields
from pathlib import Path

import pytest

import ippserver
from ippserver.model.attributes.values import EMPTY
from ippserver.model.printers.capabilities import capabilities_of
from ippserver.model.printers.printer import Printer, PrinterRecord
from ippserver.model.printers.settings import Settings

SOURCE = Path(ippserver.__file__).parent


def gets_round_the_freeze(source):
    """Tell whether the code writes to a frozen object other than itself, or changes a Printer's JobQueue."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {node.func for node in nodes if isinstance(node, ast.Call) and is_on_self(node)}
    return any(
        (node.attr == "__setattr__" and node not in own)
        or (node.attr in ("add", "remove") and ast.unparse(node.value).endswith("job_queue"))
        for node in nodes
        if isinstance(node, ast.Attribute)
    )


def is_on_self(call):
    return bool(call.args) and isinstance(call.args[0], ast.Name) and call.args[0].id == "self"


def test_no_field_of_a_printer_can_be_assigned():
    settings = Settings(capabilities_of(EMPTY, ()), EMPTY)
    printer = Printer("laser", EMPTY, PrinterRecord("uuid", EMPTY, 0), settings, "Laser")
    for field in fields(Printer):
        with pytest.raises(FrozenInstanceError):
            setattr(printer, field.name, getattr(printer, field.name))


def test_only_the_store_gets_round_the_freeze():
    writers = [path for path in SOURCE.rglob("*.py") if gets_round_the_freeze(path.read_text())]
    assert writers == [SOURCE / "queue/state/store.py"]


@pytest.mark.parametrize(
    "source",
    [
        "object.__setattr__(printer, 'name', 'other')",
        "write = object.__setattr__",
        "request.printer.job_queue.add(job)",
        "job_queue.remove(job)",
    ],
)
def test_each_way_round_the_freeze_is_noticed(source):
    assert gets_round_the_freeze(source)
