"""The stock CUPS commands, aimed at the server with -h."""

import re
import time
from datetime import UTC, datetime, timedelta

import pytest

from ippserver.model.codes import Operation, Status
from tests.support import documents
from tests.support.people import enrol, guarded
from tests.support.terminal import Terminal

pytestmark = pytest.mark.usefixtures("uncounted")


@pytest.fixture
def server(serve, tmp_path):
    outputs = {name: (tmp_path / name).as_uri() for name in ("Office", "lab")}
    return serve(
        {"printers": {name: {"output": uri, "keep-originals": True} for name, uri in outputs.items()}}
    )


@pytest.fixture
def home(tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    (home / "a.pdf").write_bytes(documents.pdf())
    (home / "b.txt").write_bytes(documents.text())
    return home


@pytest.fixture
def ann(server, home):
    return Terminal(server.address, home)


@pytest.fixture
def admin(server, ann):
    return ann.as_user("admin", server.admin_password)


@pytest.fixture
def backlog(server, ann):
    """Both printers are paused. Office has ann's jobs 1 and 2 and bob's 3; lab has ann's 4."""
    for printer in ("Office", "lab"):
        server.admin(printer).send(Operation.PAUSE_PRINTER).ok()
    for printer, user in (("Office", "ann"), ("Office", "ann"), ("Office", "bob"), ("lab", "ann")):
        server.client(printer, user=user).print_job(operation={"job-name": f"by {user}"})


def listed(terminal, which="not-completed"):
    return [line.split()[0] for line in terminal.run("lpstat", "-W", which, "-o").splitlines()]


def printed(folder):
    return [path.read_bytes() for path in sorted(folder.glob("[!.]*")) if path.suffix != ".json"]


def test_lp_prints_to_the_default_printer(ann, client, tmp_path):
    assert ann.run("lp", "a.pdf") == "request id is Office-1 (1 file(s))\n"
    client.wait_for_state(1, "completed")
    assert printed(tmp_path / "Office") == [documents.pdf()]


@pytest.mark.parametrize("program", ["lp", "lpr"])
def test_standard_input_is_printed(ann, client, tmp_path, program):
    ann.run(program, piped="a.pdf")
    client.wait_for_state(1, "completed")
    assert printed(tmp_path / "Office") == [documents.pdf()]


@pytest.mark.parametrize(
    "command", ["lp -d lab -n 2 -t Report a.pdf b.txt", "lpr -P lab -#2 -T Report a.pdf b.txt"]
)
def test_several_files_make_one_job(ann, server, tmp_path, command):
    ann.run(*command.split())
    job = server.client("lab", user="ann").wait_for_state(1, "completed")
    assert (job["job-name"], job["copies"]) == ("Report", 2)
    assert printed(tmp_path / "lab") == [documents.pdf(), documents.text()]


@pytest.mark.parametrize(
    ("options", "attribute", "value"),
    [
        ("-q 80", "job-priority", 80),
        ("-H immediate", "job-priority", 100),
        ("-H hold", "job-hold-until", "indefinite"),
        ("-o media=A4", "media", "iso_a4_210x297mm"),
        ("-o media=Letter", "media", "na_letter_8.5x11in"),
        ("-o sides=two-sided-long-edge", "sides", "two-sided-long-edge"),
        ("-o landscape", "orientation-requested", 4),
        ("-o raw", "document-format-detected", "application/vnd.cups-raw"),
    ],
)
def test_lp_options_reach_the_job(ann, client, options, attribute, value):
    ann.run("lp", *options.split(), "a.pdf")
    assert client.as_user("ann").job(1)[attribute] == value


@pytest.mark.parametrize("hours", [2, 22])
def test_lp_holds_until_the_next_such_time_of_day(ann, client, hours):
    moment = datetime.now(UTC).replace(second=0, microsecond=0) + timedelta(hours=hours)
    ann.run("lp", "-H", f"{moment:%H:%M}", "a.pdf")
    assert client.wait_for_state(1, "pending-held")["job-hold-until-time"].to_datetime() == moment
    ann.run("lp", "-i", 1, "-H", "resume")
    client.wait_for_state(1, "completed")


def test_lp_changes_a_waiting_job(ann, client, backlog):
    ann.run("lp", "-i", "Office-2", "-H", "immediate")
    assert listed(ann) == ["lab-4", "Office-2", "Office-1", "Office-3"]
    ann.run("lp", "-i", 1, "-H", "hold", "-q", 20, "-n", 3, "-o", "media=A5")
    job = client.wait_for_state(1, "pending-held")
    assert (job["job-priority"], job["copies"], job["media"]) == (20, 3, "iso_a5_148x210mm")
    ann.run("lp", "-i", 1, "-H", "resume")
    client.wait_for_state(1, "pending")
    assert "sides sideways is not supported" in ann.refused("lp", "-i", 1, "-o", "sides=sideways")


def test_lp_restarts_a_finished_job(ann, client, tmp_path):
    ann.run("lp", "a.pdf")
    client.wait_for_state(1, "completed")
    ann.run("lp", "-i", 1, "-H", "restart")
    client.wait_for_state(1, "completed")
    assert printed(tmp_path / "Office") == [documents.pdf()] * 2


def test_lpstat_shows_everything(ann, admin, client):
    admin.run("cupsdisable", "-r", "out of toner", "lab")
    ann.run("lp", "-d", "lab", "a.pdf")
    shown = ann.run("lpstat", "-t")
    date = r"\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}"
    for found in re.findall(date, shown):
        assert abs(datetime.strptime(found, "%c").replace(tzinfo=UTC).timestamp() - time.time()) < 600
    lines = [" ".join(line.split()) for line in re.sub(date, "DATE", shown).splitlines()]
    assert [re.sub(r": /.*/", ": ", line) for line in lines] == [
        "scheduler is running",
        "system default destination: Office",
        "device for lab: lab",
        "device for Office: Office",
        "lab accepting requests since DATE",
        "Office accepting requests since DATE",
        "printer lab disabled since DATE -",
        "out of toner",
        "printer Office is idle. enabled since DATE",
        "lab-1 ann 1024 DATE",
    ]


def test_lpstat_shows_details_and_finished_jobs(ann, client):
    ann.run("lp", "a.pdf")
    client.wait_for_state(1, "completed")
    assert listed(ann) == []
    assert re.match(
        r"Office-1 +ann .*queued for Office\n", ann.run("lpstat", "-W", "completed", "-l", "-o"), re.S
    )
    assert "\tDescription: Office\n" in ann.run("lpstat", "-l", "-p", "Office")


def test_lpq_shows_the_line_and_hides_other_peoples_names(ann, backlog):
    state, _, *jobs = (" ".join(line.split()) for line in ann.run("lpq").splitlines())
    assert state == "Office is not ready"
    assert jobs == [
        "1st ann 1 by ann 1024 bytes",
        "2nd ann 2 by ann 1024 bytes",
        "3rd unknown 3 unknown 1024 bytes",
    ]
    assert re.search(r"ann +4 ", ann.run("lpq", "-a"))


def test_names_are_shown_in_another_locale(server, home):
    german = Terminal(server.address, home, "jörg", LC_ALL="de_DE.UTF-8")
    assert german.run("lp", "-H", "hold", "-t", "Größe 日本", "a.pdf").startswith("Anfrage-ID ist Office-1 ")
    assert re.search("jörg +1 +Größe 日本", german.run("lpq"))
    assert re.search("Office-1 +jörg ", german.run("lpstat", "-t"))


@pytest.mark.parametrize(
    ("command", "left"),
    [
        ("cancel 4", [1, 2, 3]),
        ("cancel Office-2 1", [3, 4]),
        ("cancel Office", [2, 3, 4]),
        ("cancel -u ann", [3]),
        ("cancel -u ann -a lab", [1, 2, 3]),
        ("lprm", [2, 3, 4]),
        ("lprm -P lab 4", [1, 2, 3]),
    ],
)
def test_a_user_cancels_without_a_password(ann, backlog, command, left):
    assert ann.attempt(*command.split()) == (0, "", 0)
    assert sorted(int(job[-1]) for job in listed(ann)) == left
    assert len(listed(ann, "all")) == 4


@pytest.mark.parametrize(
    ("command", "left", "kept"),
    [
        ("cancel 3", 3, 4),
        ("cancel -a", 0, 4),
        ("cancel -a lab", 3, 4),
        ("lprm -", 1, 4),
        ("cancel -x 3", 3, 3),
        ("cancel -a -x", 0, 0),
        ("cupsdisable -c Office", 1, 1),
    ],
)
def test_other_peoples_jobs_need_an_operators_password(ann, admin, backlog, command, left, kept):
    ann.refused(*command.split())
    assert len(listed(ann)) == 4
    assert admin.attempt(*command.split()) == (0, "", 1)
    assert (len(listed(ann)), len(listed(ann, "all"))) == (left, kept)


def test_cancel_x_takes_a_users_jobs_out_of_the_history(ann, backlog):
    ann.run("cancel", 1, 2)
    ann.run("cancel", "-x", 1)
    assert listed(ann, "completed") == ["Office-2"]
    ann.run("cancel", "-x", "-u", "ann")
    assert listed(ann, "all") == ["Office-3"]


def test_cancel_u_means_the_named_user_and_not_the_one_who_logs_in(serve, home, tmp_path):
    server = serve(guarded(tmp_path / "out", require_account=True))
    for client in (enrol(server, "ann"), enrol(server, "bob"), server.admin()):
        client.print_job(job={"job-hold-until": "indefinite"})
    ann = Terminal(server.address, home, "ann", "secret of ann")
    assert "needs an operator account" in ann.refused("cancel", "-u", "bob")
    ann.as_user("admin", server.admin_password).run("cancel", "-u", "bob")
    assert [job["job-id"] for job in server.admin().jobs()] == [1, 3]


def test_the_commands_log_in_to_a_printer_that_needs_an_account(serve, home, tmp_path):
    server = serve(guarded(tmp_path / "out", require_account=True))
    enrol(server, "ann")
    ann = Terminal(server.address, home, "ann", "secret of ann")
    assert ann.run("lp", "-H", "hold", "a.pdf") == "request id is inbox-1 (1 file(s))\n"
    assert re.search(r"ann +1 +a\.pdf", ann.run("lpq"))
    assert listed(ann) == ["inbox-1"]


def test_a_refusal_names_its_cause(ann):
    assert "there is no job 99" in ann.refused("cancel", 99)
    assert "printer lab has no unfinished job" in ann.refused("cancel", "lab")
    ann.run("lp", "-H", "hold", "a.pdf")
    assert "there is no printer nowhere" in ann.refused("lpmove", 1, "nowhere")


def test_cupsdisable_and_cupsenable(ann, admin, client):
    ann.as_user("admin", "wrong").refused("cupsdisable", "Office")
    admin.run("cupsdisable", "-r", "out of toner", "Office")
    ann.run("lp", "a.pdf")
    assert client.job(1)["job-state-reasons"] == "printer-stopped"
    admin.run("cupsenable", "Office")
    client.wait_for_state(1, "completed")
    assert client.printer_attributes()["printer-message-from-operator"] == ""
    admin.run("cupsdisable", "Office")
    assert "toner" not in ann.run("lpstat", "-p")


def test_cupsdisable_holds_new_jobs(ann, admin, client):
    admin.run("cupsdisable", "--hold", "Office")
    ann.run("lp", "a.pdf")
    client.wait_for_state(1, "pending-held")
    assert "printer Office is holding new jobs" in ann.run("lpstat", "-p")
    admin.run("cupsenable", "--release", "Office")
    client.wait_for_state(1, "completed")


def test_cupsreject_and_cupsaccept(ann, admin):
    admin.run("cupsreject", "-r", "moving house", "Office")
    assert "not accepting jobs: moving house" in ann.refused("lp", "a.pdf")
    assert re.match(r"Office not accepting requests .*\n\tmoving house\n", ann.run("lpstat", "-a", "Office"))
    ann.as_user("ann", admin.password).run("cupsaccept", "-U", "admin", "Office")
    assert ann.run("lp", "a.pdf").startswith("request id is Office-1 ")


def test_lpmove_moves_a_job_or_a_whole_queue(ann, admin, server, backlog, tmp_path):
    ann.run("lpmove", "Office-2", "lab")
    assert listed(ann) == ["lab-4", "lab-2", "Office-1", "Office-3"]
    ann.refused("lpmove", 3, "lab")
    ann.refused("lpmove", "Office", "lab")
    admin.run("lpmove", "Office", "lab")
    assert listed(ann) == ["lab-4", "lab-2", "lab-1", "lab-3"]
    admin.run("cupsenable", "lab")
    server.client("lab").wait_for_state(3, "completed")
    assert len(printed(tmp_path / "lab")) == 4


def test_the_standard_path_keeps_the_standard_view(server, home, client):
    Terminal(server.address, home, LC_ALL="de_DE.UTF-8").run("lp", "-t", "Größe", "a.pdf")
    job, printer = client.as_user("ann").job(1), client.printer_attributes()
    assert job["job-name"].language.startswith("de")
    assert job["job-uri"] == f"{server.uri('Office')}/1"
    assert job["time-at-creation"] <= printer["printer-up-time"] < 3600
    assert len(printer.all("printer-uri-supported")) == 2
    assert not printer.keys() & {"cups-version", "device-uri", "printer-type"}
    reply = client.send(Operation.VALIDATE_JOB, job={"media": "a4", "landscape": True})
    assert (reply.status, set(reply.unsupported)) == (
        Status.OK_IGNORED_OR_SUBSTITUTED,
        {"media", "landscape"},
    )


def test_lpstat_shows_a_warning(ann, server):
    ann.run("lp", "-o", "prettyprint", "a.pdf")
    client = server.client(user="ann")
    assert "job-printer-state-message" not in client.wait_for_state(1, "completed")
    listing = ann.run("lpstat", "-l", "-W", "completed", "-o")
    assert "\tStatus: an option was ignored: prettyprint is not supported\n" in listing


def test_lp_does_not_cancel_a_job_whose_format_rules_out_an_option(ann, server, home):
    (home / "c.pcl").write_bytes(b"\x1bE\x1b&l26AHello\f\x1bE")
    ann.run("lp", "-o", "mirror", "c.pcl")
    assert "mirror" in server.client(user="ann").wait_for_state(1, "completed")["job-state-message"]


def test_lp_i_undoes_an_option(ann, server):
    ann.run("lp", "-H", "hold", "-o", "landscape", "a.pdf")
    ann.run("lp", "-i", 1, "-o", "nolandscape")
    assert "orientation-requested" not in server.client(user="ann").job(1)


def test_lpmove_warns_of_what_the_other_printer_cannot_do(ann, server):
    server.admin("lab").send(Operation.SET_PRINTER_ATTRIBUTES, printer={"sides-supported": "one-sided"}).ok()
    ann.run("lp", "-H", "hold", "-o", "sides=two-sided-long-edge", "a.pdf")
    ann.run("lpmove", 1, "lab")
    ann.run("lp", "-i", 1, "-H", "resume")
    assert "sides" in server.client("lab", user="ann").wait_for_state(1, "completed")["job-state-message"]
