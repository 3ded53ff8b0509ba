import pytest
from click.testing import CliRunner

from ippserver.cli import main
from tests.support import ipp_device as does
from tests.support.values import name

printer = pytest.fixture(does.stand_in)


def run(*arguments, **env):
    return CliRunner().invoke(main, arguments, env=env)


def checked(output, folder, **env):
    (folder / "pasted.toml").write_text(output)
    result = run("check-config", str(folder / "pasted.toml"), **env)
    assert result.exit_code == 0, result.output
    return result.output


def test_it_shows_the_device_and_a_block_that_is_valid(printer, tmp_path):
    printer.printer |= {"marker-names": name("Black\n\x1b[2J"), "marker-levels": 40}
    shown = run("probe", printer.uri).output
    for fact in ("Acme Laser 9", "application/pdf", does.LETTER, "two-sided-long-edge", "40%"):
        assert fact in shown
    assert "\x1b" not in shown
    assert f"printer acme-laser-9 prints to {printer.uri}" in checked(shown, tmp_path)


def test_a_password_becomes_a_variable(printer, tmp_path):
    shown = run("probe", printer.uri.replace("//", "//ada:hunter2@")).output
    assert "hunter2" not in shown
    assert "ada:${OUTPUT_SECRET}@" in shown
    checked(shown, tmp_path, OUTPUT_SECRET="hunter2")


@pytest.mark.parametrize(
    "options",
    [
        "?token={}",
        "?token={}#field=document",
        "#header=Authorization:{}&field=document",
        "#field=document&header=Authorization:{}",
        "#field=document&form=api_key:{}&form=tags:3",
    ],
)
def test_a_token_in_an_option_becomes_a_variable(options):
    uri = f"https://docs.example/post{options}"
    assert f'output = "{uri.format("${OUTPUT_SECRET}")}"' in run("probe", uri.format("hunter2")).output


def test_an_output_that_cannot_be_asked_still_gets_a_block(device, tmp_path):
    shown = run("probe", device.uri).output
    assert "cannot be asked" in shown
    assert device.uri in checked(shown, tmp_path)


@pytest.mark.parametrize("scheme", ["ipp", "ipps"])
def test_for_a_bare_host_the_usual_paths_are_tried(printer, tmp_path, scheme):
    printer.path = "/ipp"
    if scheme == "ipps":
        printer.use_certificate(tmp_path / "device.pem")
    address = f"127.0.0.1:{printer.port}"
    assert f'output = "{scheme}://{address}/ipp"' in run("probe", address).output


@pytest.mark.parametrize(
    ("uri", "cause"),
    [("ipp://ada:hunter2@{}/", "refused"), ("{}", "no IPP printer"), ("ip://{}", "unknown kind of output")],
)
def test_an_error_is_one_line(printer, uri, cause):
    printer.stop()
    result = run("probe", uri.format(f"127.0.0.1:{printer.port}"))
    [line] = result.output.splitlines()
    assert result.exit_code == 1
    assert cause in line
    assert "hunter2" not in line
