"""Which output may get which document."""

import pytest

from ippserver.documents.formats import JPEG, PCL, PCL_XL, PDF, POSTSCRIPT, PWG_RASTER, RAW, TEXT, look_inside
from ippserver.documents.office_formats import DOCX, RTF
from ippserver.documents.planning.acceptance import format_of, objection
from ippserver.documents.planning.output_profile import OutputProfile
from ippserver.model.attributes.definitions import PRINTER
from ippserver.model.attributes.notation import read_attributes
from ippserver.model.printers.capabilities import ANY_FORMAT as ANY
from tests.support import documents, languages
from tests.support.languages import in_pjl


def output(*formats, **how):
    return OutputProfile(read_attributes(PRINTER, {"document-format-supported": list(formats)}), **how)


OUTPUTS = {
    "folder": output(PDF, TEXT, archive=True),
    "unstated": output(PDF),
    "raster": output(PWG_RASTER, is_configured=True),
    "pcl": output(PCL, is_configured=True),
    "ps": output(POSTSCRIPT, is_configured=True),
    "labels": output(ANY, TEXT, is_configured=True),
    "lines": output(TEXT, is_configured=True),
    "inkjet": output(ANY, PWG_RASTER, "application/vnd.brother-hbp", is_described=True),
    "laser": output(ANY, PDF, PCL, PCL_XL, is_described=True),
    "cupsd": output(ANY, PDF, RAW, is_described=True),
}
OPEN = "folder unstated labels cupsd"


@pytest.mark.parametrize(
    ("document", "takers"),
    [
        (languages.ZPL, f"{OPEN} lines"),
        (languages.ESC_POS, f"{OPEN} lines"),
        (b"\x01\x02\x03 of no known kind", f"{OPEN} lines"),
        (in_pjl(languages.PCL_XL, "PCLXL"), f"{OPEN} laser"),
        (in_pjl(b"\x1bE\x1b&l0O", "PCL"), f"{OPEN} pcl laser"),
        (in_pjl(b"\x01\x02", "HBP"), f"{OPEN} inkjet"),
        (in_pjl(b"\x01\x02", "QPDL"), OPEN),
        (b"\x1bE\x1b&l0O", "folder unstated cupsd pcl laser"),
        (b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom", "folder"),
        (b"<svg></svg>", "folder"),
        (b"II*\0\x08\0\0\0", "folder unstated raster pcl inkjet laser cupsd"),
        (b"some words", "folder unstated raster pcl labels lines inkjet laser cupsd"),
    ],
)
def test_a_document_goes_only_to_an_output_that_takes_it(document, takers):
    content = look_inside(document)
    format = format_of(ANY, content)
    assert {name for name, one in OUTPUTS.items() if not objection(one, format, content)} == set(
        takers.split()
    )
    assert not any(objection(one, RAW, content) for one in OUTPUTS.values())


@pytest.mark.parametrize(
    ("declared", "document", "format"),
    [
        (PDF, documents.jpeg(), JPEG),
        (PDF, b"PK\x03\x04" + bytes(26) + b"word/document.xml", DOCX),
        (PDF, in_pjl(languages.PCL_XL, "PCLXL"), PCL_XL),
        (DOCX, b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", DOCX),
        ("application/msword", b"{\\rtf1 a}", RTF),
        (TEXT, documents.pdf(), PDF),
        (TEXT, documents.postscript(), TEXT),
        (TEXT, languages.ZPL, TEXT),
        (TEXT, b"<!doctype html><p>", TEXT),
        (POSTSCRIPT, in_pjl(b"/a findfont", ""), POSTSCRIPT),
        (PCL, b"\x1b@", PCL),
        (RAW, documents.pdf(), RAW),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sure_signature_outranks_the_declared_format(declared, document, format):
    assert format_of(declared, look_inside(document)) == format
