import hashlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ippserver.auth.digest import Response
from ippserver.auth.headers import CredentialsError, basic_credentials, parameters
from ippserver.auth.nonces import LIFETIME, WINDOW, Nonces

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
GOOD = 'username="a", realm="ippserver", nonce="n", uri="/", response="0", qop=auth, nc=00000001, cnonce="c"'
PIECES = st.sampled_from(['"', "\\", ",", "=", " ", "\t", "a", "\udcff", "é", "%", "username*", "\n"])


@pytest.mark.parametrize(
    ("algorithm", "proof"),
    [
        ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
        ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
    ],
)
def test_the_examples_of_rfc_7616_section_3_9_1(algorithm, proof):
    a1 = b"Mufasa:http-auth@example.org:Circle of Life"
    hashes = {algorithm: hashlib.new(algorithm.replace("-", ""), a1).hexdigest()}
    response = Response.parse(
        f'username="Mufasa", realm="ippserver", uri="/dir/index.html", algorithm={algorithm}, '
        'nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", nc=00000001, '
        f'cnonce="f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", qop=auth, response="{proof}"'
    )
    assert response.proves(hashes, "GET")
    assert not response.proves(hashes, "POST")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GOOD + ', Username="b"', "repeats"),
        (GOOD + ", username*=UTF-8''b", "exactly one"),
        (GOOD + ", userhash=true", "hashed"),
        (GOOD + ", algorithm=MD5-sess", "algorithm"),
        (GOOD.replace("=auth", "=auth-int"), "qop"),
        (GOOD.replace("00000001", "-1"), "nc"),
        (GOOD.replace("ippserver", "other"), "realm"),
        (GOOD.replace(', cnonce="c"', ""), "no cnonce"),
        (GOOD[:-1], "malformed"),
    ],
)
def test_improper_credentials_are_refused_with_the_cause(text, cause):
    with pytest.raises(CredentialsError, match=cause):
        Response.parse(text)


@pytest.mark.parametrize(
    ("uri", "target", "same"),
    [
        ("/a b", "/a%20b", True),
        ("/a%20b", "/a%20b", True),
        ("http://host:631/a?x", "/a?x", True),
        ("/a", "/a?x", False),
        ("/a", "/b", False),
    ],
)
def test_the_uri_must_name_the_target(uri, target, same):
    assert Response.parse(GOOD.replace('"/"', f'"{uri}"')).is_for(target) is same


@seeded
@given(st.lists(PIECES).map("".join) | st.text(), st.integers(0, len(GOOD)))
def test_any_input_is_read_or_refused(noise, place):
    for read, text in ((Response.parse, GOOD[:place] + noise + GOOD[place:]), (basic_credentials, noise)):
        try:
            assert read(text)
        except CredentialsError as error:
            cause = str(error)
        else:
            continue
        assert cause.isascii()
        assert cause.isprintable()


@seeded
@given(st.dictionaries(st.text("abc*", min_size=1), st.text()))
def test_quoted_values_come_back_whole(values):
    escaped = {key: value.replace("\\", "\\\\").replace('"', '\\"') for key, value in values.items()}
    assert parameters(" , ".join(f'{key}="{value}"' for key, value in escaped.items())) == values


@settings(seeded, max_examples=40)
@given(st.sampled_from(["", "a", "a=", 'a="', "a=b,"]), st.lists(PIECES, min_size=1, max_size=3).map("".join))
def test_repetition_does_not_make_the_parser_backtrack(start, unit):
    # At this length a quadratic parser would not finish.
    with pytest.raises(CredentialsError):
        parameters(start + unit * 200_000 + "\0")


def take(nonces, nonce, count):
    accepted = nonces.accepts(nonce, count)
    if accepted:
        nonces.spend(nonce, count)
    return accepted


@seeded
@given(st.lists(st.integers(0, 8) | st.integers(WINDOW - 4, WINDOW + 8) | st.just(0xFFFFFFFF)))
def test_each_count_is_taken_once_in_any_order_within_the_window(counts):
    nonces, taken = Nonces(), {0}
    nonce = nonces.issue()
    for count in counts:
        due = count not in taken and count > max(taken) - WINDOW
        assert take(nonces, nonce, count) == due
        if due:
            taken.add(count)


def test_a_nonce_expires_and_is_good_only_where_it_was_issued():
    now = [0]
    nonces = Nonces(lambda: now[0])
    nonce = nonces.issue()
    assert not Nonces().accepts(nonce, 1)
    now[0] = LIFETIME
    assert take(nonces, nonce, 1)
    now[0] += 1
    assert not nonces.accepts(nonce, 2)
    assert not nonces.accepts(nonces.issue()[:16] + nonce[16:], 2)


def test_memory_is_bounded_and_forgetting_allows_no_replay():
    nonces = Nonces(iter(range(1000)).__next__, capacity=4)
    issued = [nonces.issue() for _ in range(10)]
    assert len(nonces) == 0
    assert all(take(nonces, nonce, 1) for nonce in issued)
    assert len(nonces) == 4
    assert not any(nonces.accepts(nonce, 1) for nonce in issued)
