"""A state folder on a network file system draws a warning."""

import os

import pytest

from ippserver import state_folder


@pytest.fixture
def mounted_as(tmp_path, monkeypatch):
    """Give the test's folder another type in a copy of the kernel's mount table, beside a foreign share."""

    def mount(kind):
        device = tmp_path.stat().st_dev
        (table := tmp_path / "mountinfo").write_bytes(
            b"90 1 0:99999 / /mnt/a\\040-\\040\xff rw - nfs4 nas:/a rw\n"
            b"91 1 %d:%d / /srv rw shared:7 - %s nas:/b rw\n"
            % (os.major(device), os.minor(device), kind.encode())
        )
        monkeypatch.setattr(state_folder, "_MOUNTS", table)

    return mount


@pytest.mark.parametrize("kind", ["nfs4", "cifs", "fuse.sshfs"])
def test_a_server_on_a_share_warns_and_serves(kind, mounted_as, serve):
    mounted_as(kind)
    server = serve()
    assert f"{server.state_dir} is on a network file system ({kind})" in server.log
    assert server.client().print_job() == 1


@pytest.mark.parametrize("kind", ["ext4", "overlay", "fuseblk"])
def test_a_local_disk_gets_no_warning(kind, mounted_as, tmp_path, caplog):
    mounted_as(kind)
    state_folder.warn_of_network_file_system(tmp_path)
    assert caplog.text == ""


def test_the_kernels_own_table_is_understood_and_a_linked_spool_is_followed(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(state_folder, "_NETWORK_FILE_SYSTEMS", {"proc"})
    (tmp_path / "spool").symlink_to("/proc")
    state_folder.warn_of_network_file_system(tmp_path)
    assert "network file system (proc)" in caplog.text


def test_without_a_mount_table_nothing_is_said(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(state_folder, "_MOUNTS", tmp_path / "absent")
    state_folder.warn_of_network_file_system(tmp_path)
    assert caplog.text == ""
