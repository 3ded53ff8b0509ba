import pytest

from tests.web.visitor import Visitor


@pytest.mark.parametrize("method", ["GET", "HEAD"])
@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/printers/inbox", 200),
        ("/%70rinters/%69nbox", 200),
        ("/printers%2Finbox", 200),
        ("/printers/%2569nbox", 404),
        ("/printers/inbox/", 404),
        ("/logout", 404),
        ("/jobs/" + "1" * 11, 404),
        pytest.param("/a" * 2000, 404, id="deep"),
    ],
)
def test_a_path_is_decoded_once_and_must_match_whole(client, method, path, status):
    assert client.http(method, path).http_status == status


def test_a_name_reaches_its_page_as_it_was_meant(client):
    assert "{a%2Fb}" in Visitor(client).get("/printers/%7Ba%252Fb%7D").text


def test_a_form_for_a_page_that_takes_none_is_refused_as_not_ipp(client):
    assert Visitor(client).post("/jobs").http_status == 415


@pytest.mark.parametrize("prefix", ["/printing", "/printers"])
def test_pages_are_found_with_and_without_the_prefix_of_a_proxy(serve, prefix):
    visitor = Visitor(serve({"public-url": f"ipp://print.example{prefix}"}).client())
    assert visitor.get(prefix).leads_to == f"{prefix}/"
    for kept in (prefix, ""):
        assert visitor.get(f"{kept}/printers/inbox").http_status == 200
        assert visitor.post(f"{kept}/printers/inbox", token="wrong").http_status == 403
