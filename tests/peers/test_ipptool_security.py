"""libcups, through ipptool, with TLS and Digest."""

import pytest

from ippserver.auth.accounts import Account, Accounts
from tests.support import documents
from tests.support.ipptool import ipptool
from tests.support.people import guarded

DOCUMENT = documents.pdf(padding=2 << 20)


@pytest.fixture
def print_with(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))  # libcups may store the certificates that it sees
    monkeypatch.setenv("CUPS_SERVERROOT", str(tmp_path))
    (tmp_path / "document.pdf").write_bytes(DOCUMENT)

    def run(server, flags, credentials=""):
        Accounts(server.state_dir).add(Account("ada"), "secret")
        uri = server.uri().replace("://", f"://{credentials}")
        return ipptool(uri, "print-job.test", *flags.split(), document=tmp_path / "document.pdf", timeout=30)

    return run


def printed_by(server, folder):
    admin = server.admin().over_tls()
    job = admin.wait_for_state(1, "completed")
    assert [path.read_bytes() == DOCUMENT for path in folder.glob("*.pdf")] == [True]
    return job["job-originating-user-name"]


@pytest.mark.parametrize("account", [False, True], ids=["no account", "Digest"])
@pytest.mark.parametrize(
    ("flags", "require_tls"),
    [("", False), ("-E", True), ("-S", True), ("", True)],
    ids=["plain", "-E", "-S", "upgrading after a 426"],
)
def test_ipptool_prints(serve, tmp_path, print_with, flags, require_tls, account):
    server = serve(guarded(tmp_path / "out", require_tls=require_tls, require_account=account))
    print_with(server, flags, "ada:secret@" * account).ok()
    assert (printed_by(server, tmp_path / "out") == "ada") == account
    assert "was dropped" not in server.log


def test_ipptool_with_no_password_prints_nothing(serve, tmp_path, print_with):
    server = serve(guarded(tmp_path / "out", require_account=True))
    report = print_with(server, "-S")
    assert report.exit_status != 0
    assert "was refused: printer inbox needs an account" in server.log
    assert server.admin().jobs() == server.admin().jobs(which="completed") == []


@pytest.mark.parametrize("flag", ["-S", "-E"])
def test_ipptool_with_a_time_out_prints_once_over_tls(server, print_with, flag):
    """It reconnects without end to a server that sends TLS 1.3 session tickets."""
    print_with(server, f"{flag} -T 10").ok()
    printed_by(server, server.output_dir)
