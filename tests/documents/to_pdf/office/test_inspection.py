"""What is learnt of a document, and what is refused, before LibreOffice is started."""

import errno
import io
import random
from contextlib import suppress

import pytest
from msgspec.structs import replace
from PIL import Image

from ippserver.documents import office_formats
from ippserver.documents.office_formats import DOC, DOCX, HTML, ODT, RTF, XLS, ZIP
from ippserver.documents.tasks import DocumentError, Layout, Source
from ippserver.documents.to_pdf import office
from ippserver.documents.to_pdf.office import fonts
from tests.documents.to_pdf.converting import A4, ALLOWANCE, convert
from tests.documents.to_pdf.office.samples import doc, docx, odf_picture, odf_section, odt, zipped

DAMAGED, PASSWORD = "document-format-error", "document-password-error"


def inspect(data, format=ZIP, charset=None, **limits):
    copy, described = io.BytesIO(), Source(format, charset=charset)
    found = office._copy_and_inspect(
        io.BytesIO(data), copy, described, Layout(A4), replace(ALLOWANCE, **limits)
    )
    return found, copy.getvalue()


def doc_with_stream(name):
    def entry(name):
        return name.encode("utf-16-le").ljust(64, b"\0") + bytes([2 * len(name) + 2])

    return doc().replace(entry("WordDocument"), entry(name))


@pytest.mark.parametrize(
    ("data", "declared", "real"),
    [
        (docx(), XLS, DOCX),
        (odt(), DOCX, ODT),
        (doc(), DOCX, DOC),
        (rb"{\rtf1 a}", DOC, RTF),
        (b"<table><tr><td>1</table>", XLS, HTML),
        (b"only <b>words</b>", HTML, HTML),
    ],
    ids=range(6),
)
def test_the_content_decides_the_format(data, declared, real):
    assert inspect(data, declared)[0].format == real


@pytest.mark.parametrize(
    ("data", "reason", "words"),
    [
        (docx()[:-40], DAMAGED, "cut short"),
        (docx().replace(b"Dear", b"Deer"), DAMAGED, "word/document.xml is corrupt"),
        (odt("<text:p>"), DAMAGED, "mismatched tag"),
        (doc()[:5000], DAMAGED, "cut short"),
        (rb"{\rtf1 {\b a\}}", DAMAGED, "never closed"),
        (rb"{\rtf1 \bin1 }", DAMAGED, "never closed"),
        (b"a,b\n1,2\n", DAMAGED, "sent as XLS"),
        (odt(entry="<m:encryption-data/>"), PASSWORD, "needs a password"),
        (doc_with_stream("EncryptedPackage"), PASSWORD, "needs a password"),
        (doc_with_stream("VisioDocument"), "unsupported-document-format", "an OLE file"),
        (zipped({"word/photo.jpg": "a"}), "unsupported-document-format", "a ZIP archive"),
    ],
    ids=range(11),
)
def test_a_refusal_names_its_cause(data, reason, words):
    with pytest.raises(DocumentError, match=words) as raised:
        inspect(data, XLS)
    assert raised.value.reason == reason


@pytest.mark.parametrize("whole", [docx(), odt(), doc()], ids=["docx", "odt", "doc"])
def test_damage_anywhere_is_the_documents_fault_or_harmless(whole):
    chance, refused = random.Random(1), 0
    for _ in range(300):
        data = bytearray(whole)
        for _ in range(4):
            data[chance.randrange(8, len(data))] = chance.randrange(256)
        refused += 1
        with suppress(DocumentError):
            inspect(bytes(data), octets=1 << 40)
            refused -= 1
    assert refused


@pytest.mark.parametrize(
    ("data", "links"),
    [
        (docx('<w:blip r:link="r0"/>', [("image", "x:a"), ("hyperlink", "x:b")]), ["x:a"]),
        (docx('<w:blip r:link="r0" r:embed="r1"/>', [("image", "x:a"), ("image", "a.png")]), []),
        (docx(members={"xl/worksheets/a.xml": '<f>_xlfn.WEBSERVICE("x:a")</f>'}), ["WEBSERVICE()"]),
        (odt(odf_picture("../a.png") + odf_section("x:b")), ["../a.png", "x:b"]),
        (odt(odf_picture("./Pictures/a"), members={"Pictures/a": ""}), []),
        (rb'{\rtf1{\field{\*\fldinst INCLUDEPICTURE "x:a" \\d}{\fldrslt}}}', ["x:a"]),
        (rb'{\rtf1{\field{\*\fldinst INCLUDEPICTURE "x:a"}{\fldrslt{\pict}}}}', []),
        (rb'{\rtf1{\field{\*\fldinst {INCLUDETEXT }{\b "x:a"}}{\fldrslt}}}', ["x:a"]),
        (b'<html><img src=a><img src="data:,"><a href=b></a><iframe src=c></iframe>', ["a", "c"]),
        (b'<html><link rel=stylesheet href=a><link rel=icon href=b><style>@import "c";</style>', ["a", "c"]),
    ],
    ids=range(10),
)
def test_links_to_content_are_found_and_hyperlinks_are_not(data, links):
    assert inspect(data)[0].links == links


def test_what_libreoffice_leaves_out_is_named():
    assert "embeds page.mht" in inspect(docx(related=[("aFChunk", "page.mht")]))[0].warnings()[0]
    assert inspect(b"<html><svg></svg><script>a</script>")[0].warnings()[0].endswith("left out: svg, script.")


@pytest.mark.parametrize(
    ("stated", "encoding", "declared"),
    [
        ("", "utf-8", None),
        ("", "utf-16", None),
        ("", "koi8-r", "koi8-r"),
        ("<meta charset=koi8-r>", "koi8-r", "utf-8"),
        ("<meta charset=koi8-r>", "cp1251", "windows-1251"),
        ("<meta charset=utf-16>", "utf-8", None),
    ],
)
def test_a_page_reaches_libreoffice_as_utf8(stated, encoding, declared):
    found, copy = inspect(f"<html>{stated}Привет".encode(encoding), HTML, declared)
    assert (copy.decode().endswith("<html>Привет"), found.warnings()) == (True, [])


def test_characters_that_no_font_has_are_named():
    (warning,) = fonts.warnings([], set("az\né中"), fonts.Installed([], {}, {"61-7a", "e9"}))
    assert warning.endswith(": U+4E2D CJK UNIFIED IDEOGRAPH-4E2D.")


def test_an_rtf_keeps_its_own_paper():
    assert inspect(own := rb"{\rtf1\paperw5000\paperh6000 a}")[1] == own
    assert rb"\paperw16838\paperh11906" in inspect(rb"{\rtf1\landscape a}")[1]


def test_what_unpacks_past_a_limit_is_refused():
    Image.new("1", (3000, 3000)).save(picture := io.BytesIO(), "PNG")
    data = docx(members={"word/media/a.png": picture.getvalue()})
    with pytest.raises(DocumentError, match=r"limits\.pixels"):
        inspect(data, pixels=1000)
    with pytest.raises(MemoryError):
        inspect(data, memory=400 << 20)
    with pytest.raises(OSError, match=str(errno.EFBIG)):
        inspect(data, octets=1000)


def test_a_container_whose_application_is_missing_says_what_to_install(monkeypatch):
    monkeypatch.setattr(office_formats, "convertible", lambda: (XLS, ZIP))
    with pytest.raises(DocumentError, match="libreoffice-writer-nogui"):
        convert(docx(), ZIP)


@pytest.mark.parametrize(("match", "named"), [("Nimbus Sans", []), ("DejaVu Sans", ["Arial"])])
def test_a_font_is_not_named_if_its_replacement_has_its_widths(match, named):
    replacements = fonts.Replacements()
    for line in ("Match Pattern", '\tfamily: "Arial"(s)', "Pattern", f'\tfamily: "{match}"(w)'):
        replacements.read(line)
    assert list(replacements.families) == named


def test_controls_outside_a_form_are_named():
    assert not inspect(b"<html><input type=hidden><form><input><select></select></form>")[0].warnings()
    assert "input outside a form" in inspect(b"<html><form></form><input value=a>")[0].warnings()[0]
