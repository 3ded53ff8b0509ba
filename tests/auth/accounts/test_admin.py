import logging
import stat

import pytest

from ippserver.auth.accounts import Account, AccountError, Accounts, ensure_admin
from ippserver.auth.accounts.passwords import is_password
from ippserver.model.codes import Role

PASSWORD, FILE = "IPPSERVER_ADMIN_PASSWORD", "IPPSERVER_ADMIN_PASSWORD_FILE"


def admin_has(folder, password):
    account, hashes = Accounts(folder).entries()["admin"]
    return account.role is Role.ADMIN and is_password(hashes, "admin", password)


def test_the_first_start_makes_a_password_and_logs_only_its_file(tmp_path, caplog):
    caplog.set_level(logging.INFO, "ippserver")
    Accounts(tmp_path).add(Account("ann"), "pw")
    ensure_admin(tmp_path, {PASSWORD: ""})
    file = tmp_path / "admin-password"
    password = file.read_text().strip()
    ensure_admin(tmp_path, {})
    assert admin_has(tmp_path, password)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert str(file) in caplog.text
    assert password not in caplog.text


@pytest.mark.parametrize(
    "change",
    [
        lambda folder: Accounts(folder).set_password("admin", "new"),
        lambda folder: ensure_admin(folder, {PASSWORD: "new"}),
    ],
)
def test_the_file_goes_when_the_password_changes(tmp_path, change):
    ensure_admin(tmp_path, {})
    change(tmp_path)
    assert not (tmp_path / "admin-password").exists()
    ensure_admin(tmp_path, {})
    assert admin_has(tmp_path, "new")


def test_a_removed_admin_comes_back_only_through_the_variable(tmp_path):
    ensure_admin(tmp_path, {})
    accounts = Accounts(tmp_path)
    accounts.add(Account("boss", Role.ADMIN), "pw")
    accounts.remove("admin")
    ensure_admin(tmp_path, {})
    assert accounts.all() == [Account("boss", Role.ADMIN)]
    assert not (tmp_path / "admin-password").exists()
    ensure_admin(tmp_path, {PASSWORD: "back"})
    assert admin_has(tmp_path, "back")


@pytest.mark.parametrize("content", ["p ä", "p ä\n", "\ufeffp ä\r\n"])
def test_a_password_file_may_have_a_line_end_and_a_byte_order_mark(tmp_path, content):
    (tmp_path / "secret").write_bytes(content.encode())
    ensure_admin(tmp_path, {FILE: str(tmp_path / "secret")})
    assert admin_has(tmp_path, "p ä")


@pytest.mark.parametrize(
    ("content", "more", "cause"),
    [
        (None, {}, "cannot read"),
        (b"\n", {}, "empty"),
        ("pw".encode("utf-16"), {}, "UTF-8"),
        (b"pw", {PASSWORD: "pw"}, "both set"),
    ],
)
def test_an_unusable_password_file_is_an_error(tmp_path, content, more, cause):
    if content:
        (tmp_path / "secret").write_bytes(content)
    with pytest.raises(AccountError, match=f"{FILE}.*{cause}"):
        ensure_admin(tmp_path, {FILE: str(tmp_path / "secret"), **more})
    assert Accounts(tmp_path).all() == []
