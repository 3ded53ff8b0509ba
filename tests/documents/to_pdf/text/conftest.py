import pytest

from ippserver.documents.to_pdf.text import fonts
from tests.support.environment import peer_font


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    """The only folder of fonts, so that the machine's own make no difference."""
    monkeypatch.setattr(fonts, "folders", lambda: [tmp_path])
    return tmp_path


@pytest.fixture
def install(installed):
    """Put fonts of the machine into that folder: by default, one for each of the four scripts."""

    def install(*names):
        for name in names or ("DejaVuSans.ttf", "Lohit-Devanagari.ttf", "Garuda.ttf"):
            (installed / name).symlink_to(peer_font(name))

    return install
