"""Who a request is from, what they are shown, and what is logged of them."""

import re
from contextlib import closing

import pytest

from ippserver.auth.accounts import Accounts
from ippserver.model.codes import CupsOperation, Role, Status
from ippserver.model.codes import Operation as Op
from tests.support import documents
from tests.support.origins import HttpOrigin
from tests.support.people import enrol, guarded
from tests.support.values import name, text, uri
from tests.support.waiting import eventually

OWNER, TITLE, FILE = "adalovelace", "Resignation", "farewell-letter"
HOSTILE = "eve\nforged\r\x1b[2J\u2028\x85"


def owner_of_a_job_by(server, client):
    return server.admin().job(client.create_job())["job-originating-user-name"]


def audited(caplog):
    return [record.getMessage() for record in caplog.records if record.name == "ippserver.audit"]


def test_the_user_is_derived_from_the_best_that_the_request_has(server):
    nobody, bob, hub = server.client(), enrol(server, "bob"), enrol(server, "hub", gateway=True)
    cases = [
        (nobody, "anonymous"),
        (nobody.as_user(""), "anonymous"),
        (nobody.as_user("eve"), "eve"),
        (nobody.over_tls().as_user("eve"), "eve"),
        (bob, "bob"),
        (bob.as_user("eve"), "bob"),
        (hub, "hub"),
        (hub.as_user(""), "hub"),
        (hub.as_user("eve"), "eve"),
    ]
    assert [owner_of_a_job_by(server, client) for client, _ in cases] == [owner for _, owner in cases]


def test_a_claimed_name_is_ignored_where_the_authentication_is_none(server, client):
    way = {"xri-uri": uri(server.uri()), "xri-authentication": "none", "xri-security": "none"}
    server.admin().send(Op.SET_PRINTER_ATTRIBUTES, printer={"printer-xri-supported": way}).ok()
    assert owner_of_a_job_by(server, client) == "anonymous"


def test_a_wrong_password_does_not_fall_back_to_the_claimed_name(server, client):
    wrong = client.logged_in("admin", "wrong")
    assert wrong.send(Op.CREATE_JOB).http_status == 401
    assert wrong.printer_attributes("printer-name") == {"printer-name": "inbox"}
    assert server.admin().jobs() == []


def test_the_job_of_a_claimed_name_belongs_to_that_name_claimed_or_proved(server, client):
    first, second = client.create_job(), client.create_job()
    assert client.as_user("eve").send(Op.CANCEL_JOB, job_id=first).http_status == 401
    client.send(Op.CANCEL_JOB, job_id=first).ok()
    enrol(server, "ada").send(Op.CANCEL_JOB, job_id=second).ok()


def test_a_job_is_still_an_account_s_after_a_restart(server, client):
    ada = enrol(server, "ada")
    job_id = ada.create_job()
    server.restart()
    assert client.send(Op.CANCEL_JOB, job_id=job_id).http_status == 401
    ada.send(Op.CANCEL_JOB, job_id=job_id).ok()


def test_the_headers_of_a_proxy_give_nothing(server, caplog):
    headers = {"X-Forwarded-For": "192.0.2.9", "X-Forwarded-User": "admin", "Remote-User": "admin"}
    assert server.client(user="root").send(Op.PAUSE_PRINTER, headers=headers).http_status == 401
    assert "from 127.0.0.1 " in audited(caplog)[-1]


def test_changes_to_accounts_need_no_restart(server):
    accounts, olga = Accounts(server.state_dir), enrol(server, "olga", Role.OPERATOR)
    olga.send(Op.PAUSE_PRINTER).ok()
    accounts.set_password("olga", "another")
    assert olga.send(Op.RESUME_PRINTER).http_status == 401
    olga = olga.logged_in("olga", "another")
    olga.send(Op.RESUME_PRINTER).ok()
    accounts.remove("olga")
    assert olga.send(Op.PAUSE_PRINTER).http_status == 401


def test_a_printer_that_needs_an_account_says_so_to_anyone_and_shows_no_more(serve, tmp_path):
    server = serve(guarded(tmp_path, require_account=True))
    claimed, job_id = server.client(user="ada"), enrol(server, "ada").create_job()
    assert set(claimed.printer_attributes().all("uri-authentication-supported")) == {"digest", "basic"}
    for code in (Op.VALIDATE_JOB, Op.CREATE_JOB, Op.GET_JOBS):
        assert claimed.send(code).http_status == 401
    for job in (job_id, job_id + 1):
        assert claimed.send(Op.GET_JOB_ATTRIBUTES, job_id=job).http_status == 401


def test_another_printer_is_no_way_round_the_need_for_an_account(serve, tmp_path):
    config = guarded(tmp_path, require_account=True)
    config["printers"]["open"] = {"output": tmp_path.as_uri()}
    server = serve(config)
    job_id, outsider = enrol(server, "ada").create_job(), server.client("open")
    for target in (f"/jobs/{job_id}", f"/ipp/print/open/{job_id}"):
        reply = outsider.send(Op.GET_JOB_ATTRIBUTES, operation={"job-uri": f"ipp://{server.address}{target}"})
        assert reply.status in (Status.NOT_AUTHENTICATED, Status.NOT_FOUND)
    assert outsider.send(Op.GET_JOB_ATTRIBUTES, job_id=job_id).status == Status.NOT_FOUND


@pytest.fixture
def origin():
    with closing(HttpOrigin()) as origin:
        yield origin


@pytest.mark.parametrize("code", [Op.PRINT_JOB, Op.PRINT_URI, Op.VALIDATE_JOB, Op.CREATE_JOB], ids=repr)
def test_only_allowed_users_may_print(serve, tmp_path, origin, code):
    server = serve(guarded(tmp_path, allowed_users=["ada", "zoë"]) | {"fetch": {"allow": ["127.0.0.1/32"]}})
    ada, bob, hub = enrol(server, "ada"), enrol(server, "bob"), enrol(server, "hub", gateway=True)
    request = {"operation": {"document-uri": origin.offer(documents.pdf())}} if code == Op.PRINT_URI else {}
    request |= {"data": documents.pdf()} if code == Op.PRINT_JOB else {}
    cases = [
        (ada, Status.OK),
        (hub.as_user("ada"), Status.OK),
        (hub.as_user("zoe\u0308"), Status.OK),
        (server.client(user="ada"), Status.NOT_AUTHENTICATED),
        (bob.as_user("ada"), Status.NOT_AUTHORIZED),
        (hub, Status.NOT_AUTHORIZED),
        (hub.as_user("bob"), Status.NOT_AUTHORIZED),
        (server.admin(), Status.NOT_AUTHORIZED),
    ]
    assert [client.send(code, **request).status for client, _ in cases] == [status for _, status in cases]


def private_job(client):
    return client.print_job(operation={"job-name": TITLE, "document-name": FILE})


def all_that_is_shown(client, job_id):
    everything = {"requested-attributes": "all"}
    replies = [client.send(Op.GET_PRINTER_ATTRIBUTES, operation=everything)]
    replies += [
        client.send(Op.GET_JOBS, operation=everything | {"which-jobs": which, "my-jobs": mine})
        for which in ("completed", "not-completed")
        for mine in (True, False)
    ]
    replies += [
        client.send(code, job_id=job_id)
        for code in (Op.GET_JOB_ATTRIBUTES, Op.RELEASE_JOB, Op.HOLD_JOB, Op.CANCEL_JOB)
    ]
    shown = b"".join(reply.body for reply in replies)
    return {secret for secret in (OWNER, TITLE, FILE) if secret.encode() in shown}


@pytest.mark.parametrize("fails", [False, True], ids=["printed", "named in an error"])
def test_titles_and_owners_are_shown_only_to_their_owner_and_operators(serve, tmp_path, fails):
    program = tmp_path / "print"
    program.write_text(f"#!/bin/sh\ncat >/dev/null\necho {TITLE} of {OWNER} >&2\nexit {int(fails)}\n")
    program.chmod(0o755)
    server = serve(output=f"command://{program}")
    owner, hub = enrol(server, OWNER), enrol(server, "hub", gateway=True)
    job_id = private_job(owner)
    owner.wait_for_state(job_id, "aborted" if fails else "completed")
    for other in (server.client(), server.client(user=OWNER), enrol(server, "bob"), hub):
        assert all_that_is_shown(other, job_id) == set()
    for entitled in (owner, hub.as_user(OWNER), enrol(server, "olga", Role.OPERATOR)):
        assert all_that_is_shown(entitled, job_id) >= {OWNER, TITLE}


def test_a_list_that_is_polled_shows_each_user_only_their_own_titles(server):
    ada, bob = enrol(server, "ada"), enrol(server, "bob")
    for user, title in ((ada, "first"), (bob, "second")):
        user.create_job(operation={"job-name": title})
    polls = [(ada, ["first", None]), (bob, [None, "second"]), (server.admin(), ["first", "second"])]
    for user, titles in [*polls, (server.client(), [None, None]), *polls]:
        assert [job.get("job-name") for job in user.jobs("job-id", "job-name")] == titles


def test_a_printer_s_trouble_does_not_give_a_title_away(serve, tmp_path):
    server = serve(output=(tmp_path / "gone").as_uri())
    owner = enrol(server, OWNER)
    owner.wait_for_state(owner.print_job(), "completed")
    (tmp_path / "gone").rename(tmp_path / "moved")
    (tmp_path / "gone").touch()
    job_id = private_job(owner)
    eventually(lambda: owner.job(job_id).get("job-state-message"))
    assert all_that_is_shown(server.client(), job_id) == set()


def test_my_jobs_does_not_tell_which_jobs_are_an_account_s(server, client):
    ada = enrol(server, "ada")
    proved, claimed = ada.create_job(), client.create_job()

    def mine(requester):
        return [job["job-id"] for job in requester.send(Op.GET_JOBS, operation={"my-jobs": True}).ok().jobs]

    assert (mine(client), mine(ada), mine(server.admin())) == ([claimed], [proved, claimed], [])


def test_titles_and_owners_are_public_if_the_printer_says_so_but_give_no_power(serve, tmp_path):
    server = serve(guarded(tmp_path, private_jobs=False))
    job_id = enrol(server, OWNER).create_job(operation={"job-name": TITLE})
    assert all_that_is_shown(server.client(user=OWNER), job_id) == {OWNER, TITLE}
    assert server.client().job(job_id)["job-state"] < 7


def test_administrative_changes_and_refusals_are_logged_with_who_and_from_where(server, client, caplog):
    olga, hub = enrol(server, "olga", Role.OPERATOR), enrol(server, "hub", gateway=True)
    own, other = client.create_job(), client.create_job()
    client.send(Op.CANCEL_JOB, job_id=own).ok()
    client.send(Op.PURGE_JOBS)
    hub.as_user("eve").send(Op.CANCEL_JOB, job_id=other)
    olga.send(Op.CANCEL_JOB, job_id=other).ok()
    olga.send(Op.PAUSE_PRINTER).ok()
    olga.send(Op.SET_PRINTER_ATTRIBUTES, printer={"printer-location": "Attic"})
    server.admin().send(Op.SET_PRINTER_ATTRIBUTES, printer={"printer-location": "Attic"}).ok()
    # The test client gets its challenges with Get-Printer-Supported-Values.
    assert [line for line in audited(caplog) if not line.startswith("Get-Printer-Supported-Values")] == [
        "Purge-Jobs on printer inbox by 'ada' (not authenticated) from 127.0.0.1 was refused:"
        " Purge-Jobs needs an operator account",
        "Cancel-Job on job 2 by 'eve' through 'hub' from 127.0.0.1 was refused:"
        " job 2 belongs to someone else",
        "Cancel-Job on job 2 by 'olga' from 127.0.0.1 was done",
        "Pause-Printer on printer inbox by 'olga' from 127.0.0.1 was done",
        "Set-Printer-Attributes (printer-location) on printer inbox by 'olga' from 127.0.0.1 was refused:"
        " setting printer-location needs an admin account",
        "Set-Printer-Attributes (printer-location) on printer inbox by 'admin' from 127.0.0.1 was done",
    ]
    assert server.admin_password not in server.log


@pytest.mark.parametrize("words", [HOSTILE, "eve\u2028forged\u202e"], ids=["controls", "separators"])
def test_hostile_words_stay_on_their_line_of_the_log(server, caplog, words):
    hostile, admin = server.client(user=words), server.admin()
    hostile.send(Op.PAUSE_PRINTER)
    created = hostile.send(Op.CREATE_JOB, operation={"job-name": words})
    if created.status == Status.OK:
        hostile.send(Op.CANCEL_JOB, job_id=created.job_id, operation={"message": words})
    for changes in ({"media-default": name(words)}, {"printer-info": text(words * 40)}, {"a\nforged": 1}):
        hostile.send(Op.SET_PRINTER_ATTRIBUTES, printer=changes)
        admin.send(Op.SET_PRINTER_ATTRIBUTES, printer=changes)
    assert any(re.search("failed: .*forged", line) for line in audited(caplog))
    assert [line for record in caplog.records if not (line := record.getMessage()).isprintable()] == []


def test_the_lack_of_a_right_is_told_before_a_bad_argument(server, client, caplog):
    all_jobs = {"printer-uri": f"ipp://{server.address}/printers/inbox"}
    request = {"operation": all_jobs, "job": {"job-printer-uri": uri("ipp://localhost/")}}
    askers = [client, enrol(server, "bob"), enrol(server, "olga", Role.OPERATOR)]
    statuses = [one.send(CupsOperation.CUPS_MOVE_JOB, **request).status for one in askers]
    assert statuses == [Status.NOT_AUTHENTICATED, Status.NOT_AUTHORIZED, Status.BAD_REQUEST]
    assert audited(caplog)[-1].startswith("CUPS-Move-Job on printer inbox by 'olga' from 127.0.0.1 failed")
