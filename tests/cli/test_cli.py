"""These tests run the `ippserver` command."""

import os
import re
import shlex
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

from ippserver.cli import main
from ippserver.model.codes import Operation
from tests.support import documents
from tests.support.environment import CHECKOUT, peer, without_settings
from tests.support.ports import reserve
from tests.support.waiting import PATIENCE

# Root may write anywhere and take any port, until it loses its capabilities.
NO_CAPABILITIES = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]

# Brings loopback up (SIOCSIFFLAGS), listens on the ports in its first argument, and becomes the rest.
IN_NEW_NETWORK = """
import fcntl, os, socket, struct, sys
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", 1))
for port in sys.argv[1].split():
    os.set_inheritable(socket.create_server(("127.0.0.1", int(port))).detach(), True)
os.execvp(sys.argv[2], sys.argv[2:])
"""


def serve_briefly(*flags, wrapper=(), stop=signal.SIGTERM):
    """Return the exit status and the log of a server that is stopped as soon as it listens."""
    command = [*wrapper, sys.executable, "-m", "ippserver", "serve", *flags]
    with subprocess.Popen(
        ["timeout", "--foreground", "--signal=KILL", str(PATIENCE), *command],
        env=without_settings(),
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        log = ""
        while "listening on" not in log and (line := process.stderr.readline()):
            log += line
        if "listening on" in log:
            process.send_signal(stop)
        log += process.stderr.read()
    assert "Traceback" not in log
    return process.returncode, log


@pytest.fixture
def new_network():
    """Give `new_network(*taken_ports)`, a wrapper that leaves this machine's port 631 alone."""
    unshare = [peer("unshare"), "--map-root-user", "--net"]
    if subprocess.run([*unshare, "true"], capture_output=True).returncode:
        pytest.skip("this machine does not allow network namespaces")
    return lambda *taken: [*unshare, sys.executable, "-c", IN_NEW_NETWORK, " ".join(map(str, taken))]


def check_config(path, **variables):
    return CliRunner().invoke(main, ["check-config", str(path)], env=dict.fromkeys(os.environ) | variables)


def test_check_config_lists_the_printers_and_warns_of_a_misspelt_variable():
    result = check_config(CHECKOUT / "config/office.toml", IPPSERVER_OUPUT="secret")
    assert result.exit_code == 0
    assert "printer office prints to socket://printer.example:9100" in result.stdout
    assert "printer archive prints to file:///srv/archive" in result.stdout
    assert "did you mean IPPSERVER_OUTPUT?" in result.stderr
    assert "secret" not in result.output


def test_check_config_fails_with_one_line(tmp_path):
    path = tmp_path / "a.toml"
    result = check_config(path)
    assert (result.exit_code, result.stderr) == (
        1,
        f"Error: {path}: cannot read it: No such file or directory\n",
    )
    path.write_text("listn = []")
    result = check_config(path)
    assert result.exit_code == 1
    assert result.stderr == f"Error: {path}: listn: there is no such key; did you mean listen?\n"


def test_the_command_in_the_start_up_lines_prints(serve_process, tmp_path):
    server = serve_process()
    assert f"is at {server.uri('inbox')} and prints to {server.output_dir.as_uri()}" in server.log
    (tmp_path / "FILE.pdf").write_bytes(documents.pdf())
    program, *words = shlex.split(re.search(r"try: (.*)", server.log)[1])
    subprocess.run([sys.executable, "-m", program, *words], cwd=tmp_path, check=True, timeout=PATIENCE)
    server.client().wait_for_state(1, "completed")
    assert [path.read_bytes() for path in server.delivered()] == [documents.pdf()]
    assert server.terminate() == 0
    assert server.log.endswith("stopped\n")


def test_variables_alone_describe_a_printer(serve_process, device):
    variables = {
        "IPPSERVER_DEFAULT_PRINTER": "hall",
        "IPPSERVER_OUTPUT": device.uri,
        "IPPSERVER_FORMATS": "application/pdf, text/plain",
        "IPPSERVER_ATTRIBUTES_PRINTER_LOCATION": "By the door",
        "IPPSERVER_LIMITS_DOCUMENT_SIZE": "2 KiB",
        "IPPSERVER_LIMITS_CONECTIONS": "1",
    }
    server = serve_process({"printers": {}}, env=variables)  # so that it gets no --output
    client = server.client("hall")
    printer = client.printer_attributes()
    assert printer["printer-location"] == "By the door"
    assert "text/plain" in printer.all("document-format-supported")
    assert f"prints to {device.uri}" in server.log
    assert "did you mean IPPSERVER_LIMITS_CONNECTIONS?" in server.log
    client.wait_for_state(client.print_job(), "completed")
    with pytest.raises(AssertionError, match=r"limits\.document-size"):
        client.send(Operation.PRINT_JOB, data=documents.pdf(padding=4096)).ok()


def test_it_listens_on_loopback_631_until_ctrl_c(new_network, tmp_path):
    status, log = serve_briefly("--state-dir", tmp_path, wrapper=new_network(), stop=signal.SIGINT)
    assert status == 0
    assert re.findall(r"listening on (\S+)", log) in (["127.0.0.1:631"], ["127.0.0.1:631", "[::1]:631"])


@pytest.mark.parametrize(
    ("taken", "wrapper", "why"),
    [([631], [], "perhaps cupsd"), ([], NO_CAPABILITIES, "need root")],
    ids=["taken", "unprivileged"],
)
def test_without_631_it_takes_8631_and_says_why(new_network, tmp_path, taken, wrapper, why):
    status, log = serve_briefly("--state-dir", tmp_path, wrapper=[*new_network(*taken), *wrapper])
    assert status == 0
    assert re.search(f"{why}.* Using port 8631 instead", log)
    assert "ipp://127.0.0.1:8631/ipp/print/inbox" in log


def test_a_configured_address_that_is_taken_is_an_error(tmp_path):
    with reserve() as holder:
        holder.listen()
        address = f"127.0.0.1:{holder.getsockname()[1]}"
        status, log = serve_briefly("--state-dir", tmp_path, "--listen", address)
    assert status == 1
    assert log.startswith(f"Error: cannot listen on {address}: another program")


def test_a_missing_password_file_is_named(tmp_path):
    wrapper = ["env", f"IPPSERVER_ADMIN_PASSWORD_FILE={tmp_path / 'absent'}"]
    status, log = serve_briefly("--state-dir", tmp_path, "--listen", "127.0.0.1:0", wrapper=wrapper)
    assert status == 1
    assert log.startswith("Error: IPPSERVER_ADMIN_PASSWORD_FILE: cannot read")


@pytest.mark.parametrize("kind", ["read-only", "file"])
def test_an_unusable_state_folder_is_named_with_the_fix(tmp_path, kind):
    state = tmp_path / "state"
    if kind == "file":
        state.touch()
    else:
        state.mkdir(0o555)
    wrapper = NO_CAPABILITIES if os.geteuid() == 0 else []
    status, log = serve_briefly("--state-dir", state, "--listen", "127.0.0.1:0", wrapper=wrapper)
    assert status == 1
    assert re.fullmatch(f"Error: .*{re.escape(str(state))}.* can write with --state-dir.*\n", log)


def test_an_account_made_by_the_command_works_at_once_on_a_running_server(server):
    def user(*words):
        command = [sys.executable, "-m", "ippserver", "user", *words, "--state-dir", server.state_dir]
        return subprocess.run(
            command, env=without_settings(), input="secret\n", text=True, timeout=PATIENCE
        ).returncode

    olga = server.client().logged_in("olga", "secret")
    assert user("add", "olga", "--role", "operator") == 0
    olga.send(Operation.PAUSE_PRINTER).ok()
    assert user("remove", "olga") == 0
    assert olga.send(Operation.RESUME_PRINTER).http_status == 401
