"""The detection of formats, and PJL as far as a Job's attributes."""

from types import SimpleNamespace

from ippserver.documents import pjl
from ippserver.documents.formats import FORMATS, PDF, is_whole_head, look_inside
from ippserver.documents.planning import acceptance
from ippserver.documents.planning.output_profile import OutputProfile
from ippserver.model.attributes.definitions import PRINTER
from ippserver.model.attributes.notation import read_attributes
from ippserver.model.attributes.values import EMPTY
from ippserver.model.printers.capabilities import ANY_FORMAT, capabilities_of
from ippserver.model.printers.settings import Settings
from ippserver.queue.delivery.pjl_settings import with_settings
from tests.support.languages import ESC_POS, PCL_XL, ZPL, in_pjl

PROFILE = OutputProfile(read_attributes(PRINTER, {"document-format-supported": [PDF]}), is_configured=True)
VALUES = Settings(capabilities_of(PROFILE.offered(), ()), EMPTY).values
JOB = SimpleNamespace(attributes=EMPTY, documents=[None])


def seeds():
    yield from (ESC_POS, ZPL, in_pjl(PCL_XL, "PCLXL"), in_pjl(b"\x1bE", ""), b"junk%PDF-1.4\n1 0 obj")
    yield in_pjl(b"%PDF-1.4", "PDF", "COPIES=2", "QTY=3", "DUPLEX=ON", "PAPER=A4", 'LPARM:PCL A="b"')


def check(data):
    content = look_inside(data)
    assert content.format is None or content.format in FORMATS
    assert 0 <= content.start <= len(data)
    if is_whole_head(data):
        assert look_inside(data + b"more") == content
    for declared in (ANY_FORMAT, PDF):
        acceptance.objection(PROFILE, acceptance.format_of(declared, content), content)
    pjl.is_trailer(data)
    if content.header:
        attributes, _ = with_settings(JOB, content.header.settings, VALUES)
        assert 1 <= attributes.one("copies", 1) <= 999
