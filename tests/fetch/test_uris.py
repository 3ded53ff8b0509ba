import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.fetch import AccessError, without_secrets
from ippserver.fetch.uris import parse_uri
from ippserver.model.codes import Status
from ippserver.model.errors import IppError


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("http://host/a.pdf", "http://host/a.pdf"),
        ("https://ann:secret@host:8/a@b?secret#secret", "https://host:8/a@b"),
        ("ftp://ann:se@cret@[::1]/a", "ftp://[::1]/a"),
        ("http://host?secret", "http://host"),
        ("http://host/a\r\nb", "http://host/a%0D%0Ab"),
        ("http://ann:sec/ret@host/a", "http:"),
        ("http://ann:sec?ret@host/a", "http:"),
        ("//ann:secret@host", ""),
    ],
)
def test_secrets_are_left_out(uri, shown):
    assert without_secrets(uri) == shown


@pytest.mark.parametrize(
    "uri",
    [
        "",
        "/secret",
        "http:secret",
        "http:///secret",
        "http://ann:secret/@host/",
        "http://host:0/?secret",
        "http://host:65536/",
        "http://[1::2::3]/",
        "http://a..b/",
        f"http://{'a' * 64}/",
        "http://ho\\st/",
        "http://host/a b",
        "http://host/a\r\nsecret: 1",
    ],
)
def test_a_malformed_uri_is_a_bad_request_and_is_not_quoted(uri):
    with pytest.raises(IppError) as raised:
        parse_uri(uri)
    assert raised.value.status == Status.BAD_REQUEST
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize("uri", ["file:///document", "FILE://localhost/document", "data:,a", "bogus://bogus"])
def test_other_schemes_are_not_supported(uri):
    with pytest.raises(IppError) as raised:
        parse_uri(uri)
    assert raised.value.status == Status.URI_SCHEME_NOT_SUPPORTED


@pytest.mark.parametrize(("scheme", "port"), [("http", 80), ("HTTPS", 443), ("ftp", 21)])
def test_each_scheme_has_its_port(scheme, port):
    assert parse_uri(f"{scheme}://Host/a").origin == (scheme.lower(), "host", port)


def test_a_long_uri_leaves_room_for_the_reason():
    error = AccessError(f"http://host/{'a' * 1011}", "the server answered 404 Not Found", 404)
    assert len(str(error)) <= 255
    assert str(error).endswith("404 Not Found")
    assert len(error.detail) == 1023


@given(st.text("ab1:/@?#[].%é \n", max_size=20))
def test_any_text_is_refused_or_safe_in_a_request(rest):
    try:
        location = parse_uri(f"http://{rest}")
    except IppError:
        sent = ""
    else:
        sent = location.authority + location.path + location.query
    assert all("!" <= character <= "~" for character in sent + without_secrets(f"http://{rest}"))
