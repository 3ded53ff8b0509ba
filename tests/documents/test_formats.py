import gzip

import pytest

from ippserver.documents.formats import HEAD, detect
from tests.support import documents
from tests.support.environment import shared_files

BY_SUFFIX = {
    ".pdf": "application/pdf",
    ".ps": "application/postscript",
    ".jpg": "image/jpeg",
    ".pwg": "image/pwg-raster",
    ".pcl": "application/vnd.hp-pcl",
    ".txt": "text/plain",
}


@pytest.mark.parametrize("path", shared_files("documents/*.*"))
def test_a_sample_document_is_recognised(path):
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):  # the raster samples are kept gzipped
        data = gzip.decompress(data)
    assert detect(data[:HEAD]) == BY_SUFFIX[path.suffix]


@pytest.mark.parametrize(
    ("head", "format"),
    [
        pytest.param(documents.pdf(), "application/pdf", id="pdf"),
        pytest.param(b"\xef\xbb\xbf\r\n" + documents.pdf(), "application/pdf", id="pdf-after-junk"),
        pytest.param(documents.postscript(), "application/postscript", id="postscript"),
        pytest.param(b"\x04" + documents.postscript(), "application/postscript", id="postscript-after-eot"),
        pytest.param(documents.jpeg(), "image/jpeg", id="jpeg"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "image/png"),
        (b"RaS2PwgRaster\0", "image/pwg-raster"),
        (b"UNIRAST\0\0\0\0\1", "image/urf"),
        (b"one\ttwo\r\n\x0cthree", "text/plain"),
        (b"A PDF begins with %PDF-1.7 and so on.", "text/plain"),
        ("Grüße".encode("latin-1"), "text/plain"),
        ("Grüße".encode("utf-16"), "text/plain"),
        ("報告".encode()[:-1], "text/plain"),
        pytest.param(b"\x1b%-12345X@PJL ENTER LANGUAGE=PDF\n" + documents.pdf(), None, id="wrapped-in-pjl"),
        (b"PK\x03\x04\x14\0", None),
        (b"", None),
    ],
)
def test_a_format_is_told_from_the_first_bytes(head, format):
    assert detect(head[:HEAD]) == format
