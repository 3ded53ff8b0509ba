import pytest

from ippserver.documents import office_formats
from ippserver.documents.office_formats import DOC, DOCX, HTML, ODT, OLE, RTF, XLSX, ZIP
from tests.documents.to_pdf.office.samples import doc, docx, odt, zipped


@pytest.mark.parametrize(
    ("data", "format"),
    [
        (docx(), ZIP),
        (zipped({"xl/workbook.xml": ""}), XLSX),
        (zipped({"FixedDocumentSequence.fdseq": ""}), None),
        (odt(), ODT),
        (doc(), OLE),
        (rb"{\rtf1\ansi a}", RTF),
        (b"\xef\xbb\xbf\n<!-- saved -->\n<!DOCTYPE html>", HTML),
        (b'<?xml version="1.0"?><html lang="en">', HTML),
        ("<HTML>".encode("utf-16"), HTML),
        (b'print("<html>")', None),
        (b"12:00 GET / gave\n<!DOCTYPE html>", None),
        (b"<div>a component</div>", None),
        (b"<html><?php echo 1 ?>", None),
        (b"<!-- a -->" * 100, None),
    ],
    ids=range(14),
)
def test_the_head_tells_the_format_or_the_container(data, format):
    assert office_formats.detect(data[:1024]) == format


def test_only_the_formats_of_installed_applications_are_convertible(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert office_formats.convertible() == ()
    programs = ("program/soffice", "program/soffice.bin", "program/libswlo.so")
    for name in (*programs, "share/registry/writer.xcd", "share/registry/calc.xcd"):  # Calc was removed
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch(0o755)
    (tmp_path / "soffice").symlink_to("program/soffice")
    assert set(office_formats.convertible()) == {DOCX, ODT, DOC, RTF, HTML, ZIP, OLE}
    assert "libreoffice-calc-nogui" in office_formats.what_to_install(XLSX)
