"""Verdicts only: nothing here connects."""

from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import pytest

from ippserver.fetch.connections import Dialer
from ippserver.fetch.errors import OriginError
from ippserver.fetch.guard import permits
from ippserver.model.limits import Limits

INTERNAL_IPV4 = """0.0.0.0 0.255.255.255 10.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1
    127.255.255.255 169.254.0.0 169.254.255.255 172.16.0.0 172.31.255.255 192.0.0.9 192.0.2.1 192.88.99.1
    192.168.0.0 192.168.255.255 198.18.0.0 198.19.255.255 198.51.100.1 203.0.113.1 224.0.0.1 239.255.255.255
    240.0.0.0 255.255.255.255"""
PUBLIC_IPV4 = """1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0
    169.253.255.255 169.255.0.0 172.15.255.255 172.32.0.0 192.0.1.0 192.169.0.0 198.20.0.0 223.255.255.255"""
INTERNAL_IPV6 = """:: ::1 ::7f00:1 ::ffff:0:7f00:1 64:ff9b:1::1 100::1 2001:2::1 2001:1ff::1 2001:db8::1
    3fff::1 4000::1 5f00::1 fc00::1 fdff::1 fe80::1 fe80::1%1 fec0::1 ff02::1 ff0e::1"""


def forms(written):
    """Itself, then mapped, NAT64, 6to4, and Teredo with it as the server and as the client."""
    number, public = int(IPv4Address(written)), int(IPv4Address("11.0.0.1"))
    return [
        IPv4Address(written),
        IPv6Address(f"::ffff:{written}"),
        IPv6Address(f"64:ff9b::{written}"),
        IPv6Address(0x2002 << 112 | number << 80 | 1),
        IPv6Address(0x2001 << 112 | number << 64 | public ^ 0xFFFFFFFF),
        IPv6Address(0x2001 << 112 | public << 64 | number ^ 0xFFFFFFFF),
    ]


@pytest.mark.parametrize("address", INTERNAL_IPV4.split())
def test_an_internal_ipv4_address_is_refused_in_every_form(address):
    assert [form for form in forms(address) if permits(form, [])] == []


@pytest.mark.parametrize("address", PUBLIC_IPV4.split())
def test_a_public_ipv4_address_is_permitted_in_every_form(address):
    assert [form for form in forms(address) if not permits(form, [])] == []


@pytest.mark.parametrize("address", INTERNAL_IPV6.split())
def test_an_internal_ipv6_address_is_refused(address):
    assert not permits(ip_address(address), [])


@pytest.mark.parametrize("address", ["2001:200::1", "2001:db9::1", "2600::1", "2a00::1"])
def test_a_public_ipv6_address_is_permitted(address):
    assert permits(ip_address(address), [])


@pytest.mark.parametrize(
    ("address", "network", "verdict"),
    [
        ("10.1.2.3", "10.1.0.0/16", True),
        ("10.2.2.3", "10.1.0.0/16", False),
        ("::ffff:10.1.2.3", "10.1.0.0/16", True),
        ("64:ff9b::10.1.2.3", "10.1.0.0/16", False),
        ("fd00::1", "fd00::/8", True),
        ("::ffff:127.0.0.1", "::/0", False),
        ("::1", "0.0.0.0/0", False),
    ],
)
def test_allow_adds_just_its_networks(address, network, verdict):
    assert permits(ip_address(address), [ip_network(network)]) is verdict


@pytest.mark.parametrize(
    "host", ["2130706433", "0x7f000001", "0177.0.0.1", "127.1", "0x7f.1", "0", "::ffff:7f00:1", "localhost"]
)
async def test_no_spelling_of_an_internal_host_gets_an_endpoint(host):
    with pytest.raises(OriginError, match=r"fetch\.allow"):
        await Dialer([], Limits()).resolve(host, 80)
