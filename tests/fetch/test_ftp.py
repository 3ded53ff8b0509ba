import pytest

from ippserver.model.codes import Status
from ippserver.model.errors import IppError
from tests.fetch.fetching import failure, fetched


async def test_the_transfer_is_anonymous_binary_and_passive(ftp):
    ftp.files["folder/café 1.pdf"] = b"a"
    assert await fetched(ftp.uri("/folder/caf%C3%A9%201.pdf;type=i")) == b"a"
    expected = ["USER anonymous", "PASS anonymous@", "TYPE I", "EPSV", "RETR folder/café 1.pdf"]
    assert ftp.commands[:5] == expected


async def test_credentials_are_decoded(ftp):
    await fetched(ftp.offer(b"a", user="ann:p%40ss"))
    assert ftp.commands[:2] == ["USER ann", "PASS p@ss"]


async def test_without_epsv_the_address_that_pasv_names_is_ignored(ftp):
    ftp.replies["EPSV"] = "500 Unknown"
    assert await fetched(ftp.offer(b"a")) == b"a"
    assert "PASV" in ftp.commands


@pytest.mark.parametrize(
    "replies",
    [
        {"greeting": "220-Hello\r\n230 is no end\r\n220-nor this\r\n\r\n220 Ready"},
        {"greeting": "120 Soon\r\n220 Ready"},
        {"USER": "230 No password needed", "PASS": "503 Bad sequence"},
        {"RETR": "125 Already open", "end": "226-Sent\r\n226"},
    ],
)
async def test_other_valid_dialogues_work(ftp, replies):
    ftp.replies = replies
    assert await fetched(ftp.offer(b"a")) == b"a"


@pytest.mark.parametrize(
    ("step", "reply", "detail"),
    [
        ("greeting", "421 Busy", "(421)"),
        ("greeting", "HTTP/1.1 400 Bad Request", "does not speak FTP"),
        pytest.param("greeting", "220-" + "\r\n" * 70_000, "reply is too long", id="endless"),
        ("PASS", "530 The password secret is wrong", "(530)"),
        ("TYPE", "504 Text only", "(504)"),
        ("EPSV", "229 (|||70000|)", "no valid port"),
        ("EPSV", "229 Passive", "no valid port"),
        ("end", "426 Aborted", "(426)"),
        ("end", None, "closed the connection early"),
    ],
)
async def test_a_failed_step_is_an_error(ftp, step, reply, detail):
    ftp.replies[step] = reply
    error = await failure(ftp.offer(b"a", user="ann:secret"))
    assert detail in error.detail
    assert "secret" not in str(error) + error.detail


@pytest.mark.parametrize(
    ("path", "user"),
    [("/a%0D%0ANOOP", None), ("/a%0A", None), ("/a%FF", None), ("/a", "a%0D"), ("/a", "a:%0A"), ("/", None)],
)
async def test_a_uri_that_is_not_one_command_is_refused_before_connecting(ftp, path, user):
    with pytest.raises(IppError) as raised:
        await fetched(ftp.uri(path, user=user))
    assert raised.value.status == Status.BAD_REQUEST
    assert ftp.accepted == 0
