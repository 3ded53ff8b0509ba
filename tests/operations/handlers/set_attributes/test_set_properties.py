"""No sequence of Set requests breaks a Printer, or leaves one that an administrator cannot put back."""

import random

import pytest

from ippserver.model.attributes.definitions import JOB, PRINTER
from ippserver.model.codes import Operation, Status
from ippserver.wire import Range, Resolution, Tag, Value
from tests.support.credentials import basic
from tests.support.setting import (
    A5,
    HELD,
    JPEG,
    LETTER_SIZE,
    PDF,
    set_printer,
    steady,
    supported_values,
    two_printers,
    way,
)
from tests.support.values import DELETE_ATTRIBUTE, NO_VALUE, UNKNOWN, enum, name, text, uri

pytestmark = pytest.mark.usefixtures("uncounted")

SETTABLE, XRI = "printer-settable-attributes-supported", "printer-xri-supported"
ODD = [
    *(0, 1, 2, -1, 100, 2**31 - 1, True, False, b"\xff", "", "none", "é", "x" * 300),
    *(Range(0, 0), Range(5, 2), Range(2, 9), Resolution(0, -1, 9), enum(0), enum(4), uri("ipp:"), uri("a b")),
    *(name(""), name("Vellum"), name("Vélin", "fr"), name("x_9x9mm"), text("\x00"), text("Tschüß", "de")),
    *(NO_VALUE, UNKNOWN, DELETE_ATTRIBUTE, {}, {"media-size": {}}, {"media-size": 4}, {"xri-uri": 4}),
    *(
        {"media-size": LETTER_SIZE, "media-source": name("Side")},
        {"media-size-name": A5},
        {"media-type": "auto"},
    ),
    *(way("ipps://a.example/p", "basic", "tls"), way("ipp://a.example/q", "digest"), way("ipp://[/")),
]


def drawn(chance, names, known):
    changes = {}
    for key in chance.sample(names, chance.choice([1, 1, 1, 2, 3])):
        stem = key.removesuffix("-default").removesuffix("-ready").removesuffix("-supported")
        fitting = [*known.get(key, ()), *known.get(f"{stem}-supported", ())]
        pool = ODD if not fitting or key == XRI or "-col" in key or chance.random() < 0.25 else fitting
        count = chance.choice([1, 1, 2, len(pool) - 1 if pool is fitting else 1])
        changes[key] = chance.sample(pool, min(max(count, 1), len(pool)))
    return changes


def check_syntax(attributes, definitions):
    for key, values in attributes.items():
        assert definitions[key].syntax.flaw(values) is None, (key, values)
        for value in values if definitions[key].members else ():
            check_syntax({member.name: member.values for member in value.data}, definitions[key].members)


@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_set_requests_can_be_undone(serve, tmp_path, seed):
    chance = random.Random(seed)
    server = serve(two_printers(tmp_path))
    by_digest = server.admin("lab")
    by_basic = server.client("lab", headers={"Authorization": basic("admin", server.admin_password)})
    admin, version = by_digest, (2, 0)
    job_id = admin.print_job(job=HELD)
    set_printer(admin, {XRI: way(admin.uri)}).ok()
    first = admin.printer_attributes()
    known = first.wire | {
        key: [value for value in values if value != Value(Tag.ADMIN_DEFINE)]
        for key, values in supported_values(admin).wire.items()
    }
    settable, accepted = first.all(SETTABLE), 0

    for _ in range(120):
        if chance.random() < 0.25:
            changes = drawn(chance, first.all("job-settable-attributes-supported"), known)
            reply = admin.send(Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job=changes, version=version)
            assert reply.status < 0x0500 or reply.status == Status.OPERATION_NOT_SUPPORTED, (changes, reply)
            check_syntax(
                admin.send(Operation.GET_JOB_ATTRIBUTES, job_id=job_id, version=version).job.wire, JOB
            )
            continue
        changes = drawn(chance, settable, known)
        reply = set_printer(admin, changes, chance.choice([None, None, PDF, JPEG]), version=version)
        assert reply.status < 0x0500, (changes, reply)
        if reply.status != Status.OK:
            continue
        accepted += 1
        if "ipp-versions-supported" in changes:
            chosen = changes["ipp-versions-supported"][0]
            version = tuple(map(int, chosen.data.split(".")))
        if XRI in changes:
            admin = by_basic.over_tls() if changes[XRI][0]["xri-authentication"] == "basic" else by_digest
        check_syntax(admin.send(Operation.GET_PRINTER_ATTRIBUTES, version=version).ok().printer.wire, PRINTER)

    assert accepted >= 15
    server.restart()
    set_printer(admin, {SETTABLE: settable}, version=version).ok()
    original = {key: list(first.wire[key]) for key in settable if key in first}
    set_printer(admin, original, version=version).ok()
    for format in (None, PDF, JPEG):
        now = by_digest.send(Operation.GET_PRINTER_ATTRIBUTES, operation={"document-format": format}).printer
        assert {key: now[key] for key in original} == {key: steady(first)[key] for key in original}
    by_digest.wait_for_state(by_digest.print_job(), "completed")
