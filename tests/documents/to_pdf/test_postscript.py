import tempfile

import pytest

from ippserver.documents.formats import POSTSCRIPT
from ippserver.documents.tasks import DocumentError
from tests.documents.to_pdf.converting import CARD, convert, count
from tests.support.environment import peer, shared_files

PAGE = b"/Courier findfont 10 scalefont setfont 9 9 moveto (Hello) show showpage\n"


@pytest.fixture(autouse=True)
def nothing_is_left_behind(tmp_path, monkeypatch):
    peer("gs")
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize("path", shared_files("documents/*.ps"))
def test_a_sample_keeps_its_pages_and_their_size(path):
    result = convert(path.read_bytes(), POSTSCRIPT, CARD)
    assert (result.count, count(path.read_bytes(), POSTSCRIPT), result.warnings) == (4, 4, ())
    assert result.picture().size == ((595, 842) if "a4" in path.name else (612, 792))
    assert result.ink()


def test_a_document_with_no_size_gets_the_paper_and_its_chatter_is_harmless():
    result = convert(b"\x04%!\n(chatter) print\n" + PAGE + b"\x04", POSTSCRIPT, CARD)
    assert (result.pages(), result.picture().size) == ([["Hello"]], (72, 144))


def test_a_font_with_no_fit_substitute_is_named():
    pages = (
        PAGE.replace(b"Courier", font) for font in (b"Arial-BoldMT", b"CourierNewPSMT", b"AbsentBarcode")
    )
    [warning] = convert(b"%!\n" + b"".join(pages), POSTSCRIPT, CARD).warnings
    assert "in the place of AbsentBarcode." in warning


def test_fewer_pages_than_announced_are_told():
    assert "announces 2 pages" in convert(b"%!PS-Adobe-3.0\n%%Pages: 2\n" + PAGE, POSTSCRIPT).warnings[0]


@pytest.mark.parametrize(
    ("program", "limits", "message"),
    [
        (PAGE + b"frobnicate", {}, "not defined.*frobnicate"),
        (b"(never closed", {}, "cut short"),
        (b"{} loop", {"seconds": 0.3}, "limit of 0.3 s"),
        (PAGE * 5, {"pages": 2}, "limit of 2"),
    ],
    ids=["undefined", "cut", "endless", "long"],
)
def test_a_failure_is_told_in_plain_words(program, limits, message):
    with pytest.raises(DocumentError, match=message):
        convert(b"%!\n" + program, POSTSCRIPT, limits=limits)


def test_a_document_cannot_read_other_files(tmp_path):
    (other := tmp_path / "other").write_text("private")
    with pytest.raises(DocumentError, match="not allowed"):
        convert(b"%%!\n(%s) (r) file" % bytes(other), POSTSCRIPT)


def test_without_ghostscript_the_refusal_names_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DocumentError, match=r"Ghostscript \(gs\) is not installed"):
        convert(b"%!\n" + PAGE, POSTSCRIPT)


@pytest.mark.parametrize(
    ("comments", "pages"),
    [
        (b"%%Pages: 3\n", 3),
        (b"%%Pages: (atend)\r%%Page: 1 1\r%%Page: 2 2\r%%Trailer\r%%Pages: 2", 2),
        (b"%%Page: 1 1\n%%BeginDocument: x\n%%Pages: 7\n%%Page: 1 1\n%%EndDocument\n", 1),
        (b"%%Pages: 5\n%%Page: 1 1\n", None),
        (PAGE, None),
    ],
)
def test_pages_are_counted_by_comments_that_agree(comments, pages):
    assert count(b"%!PS-Adobe-3.0\n" + comments, POSTSCRIPT) == pages
