import json
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from ippserver.auth.accounts import Account, AccountError, Accounts, ensure_admin
from ippserver.model.codes import Role


@pytest.fixture
def accounts(tmp_path):
    return Accounts(tmp_path / "state")


def test_accounts_are_kept_in_one_private_file_with_no_password(accounts):
    accounts.add(Account("ann", Role.OPERATOR, gateway=True), "open sesame")
    assert Accounts(accounts.folder).all() == [Account("ann", Role.OPERATOR, gateway=True)]
    assert list(accounts.folder.iterdir()) == [accounts.path]
    assert stat.S_IMODE(accounts.path.stat().st_mode) == 0o600
    assert b"sesame" not in accounts.path.read_bytes()


def test_a_file_of_version_1_is_read(accounts):
    accounts.folder.mkdir()
    ann = {"name": "ann", "role": "operator", "gateway": False, "ha1": {"SHA-256": "a" * 64, "MD5": "b" * 32}}
    accounts.path.write_text(json.dumps({"version": 1, "had-admin": True, "accounts": [ann]}))
    assert accounts.all() == [Account("ann", Role.OPERATOR)]


def test_names_are_normalized_and_case_sensitive(accounts):
    for name in ("Zoe\u0308", "zoë", "x" * 255):
        accounts.add(Account(name), "pw")
    assert [each.name for each in accounts.all()] == ["Zo\u00eb", "x" * 255, "zoë"]
    with pytest.raises(AccountError, match="already"):
        accounts.add(Account("Zo\u00eb"), "pw")


@pytest.mark.parametrize(
    ("name", "password", "cause"),
    [
        ("", "pw", "empty"),
        ("a:b", "pw", "colon"),
        ("a\nb", "pw", "control"),
        ("a\x85b", "pw", "control"),
        ("a\udcff", "pw", "UTF-8"),
        ("é" * 128, "pw", "255 octets"),
        ("ann ", "pw", "space"),
        ("anonymous", "pw", "reserved"),
        ("admin", "pw", "role admin"),
        ("ann", "", "empty"),
        ("ann", "a\nb", "line break"),
        ("ann", "x" * 1025, "1024 octets"),
    ],
)
def test_a_bad_name_or_password_is_refused(accounts, name, password, cause):
    with pytest.raises(AccountError, match=cause):
        accounts.add(Account(name), password)
    assert accounts.all() == []


def test_concurrent_writers_lose_nothing(accounts):
    names = [f"user{number:02}" for number in range(24)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda name: Accounts(accounts.folder).add(Account(name), "pw"), names))
    assert [each.name for each in accounts.all()] == names


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: b"", "damaged"),
        (lambda content: content[:-20], "damaged"),
        (lambda content: content.replace(b"ann", b"\xff"), "damaged"),
        (lambda content: content.replace(b'"user"', b'"root"'), "unknown role"),
        (lambda content: content.replace(b"MD5", b"MD4"), "no valid MD5"),
        (lambda content: content.replace(b'"version": 1', b'"version": 2'), "version 2"),
    ],
)
def test_a_damaged_file_is_named_and_never_overwritten(accounts, damage, cause):
    accounts.add(Account("ann"), "pw")
    damaged = damage(accounts.path.read_bytes())
    accounts.path.write_bytes(damaged)
    for action in (
        accounts.all,
        lambda: accounts.add(Account("bob"), "pw"),
        lambda: ensure_admin(accounts.folder, {}),
    ):
        with pytest.raises(AccountError, match=rf"accounts\.json.*{cause}"):
            action()
    assert accounts.path.read_bytes() == damaged


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_root_leaves_the_files_to_the_owner_of_the_folder(accounts):
    accounts.folder.mkdir()
    os.chown(accounts.folder, 4321, 8765)
    ensure_admin(accounts.folder, {})
    assert [(path.stat().st_uid, path.stat().st_gid) for path in accounts.folder.iterdir()] == [
        (4321, 8765)
    ] * 2


def test_a_link_left_as_the_draft_is_not_followed(accounts, tmp_path):
    accounts.folder.mkdir()
    (other := tmp_path / "other").write_text("kept")
    (accounts.folder / "accounts.json.new").symlink_to(other)
    accounts.add(Account("ann"), "pw")
    assert other.read_text() == "kept"
