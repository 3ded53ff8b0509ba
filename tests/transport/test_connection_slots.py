import pytest

from ippserver.transport.connection_slots import ConnectionSlots


class Holder:
    awaits_server = False


def held_by(*peers):
    slots, holders = ConnectionSlots(stalled_after=3, clock=lambda: 0), [Holder() for _ in peers]
    for holder, peer in zip(holders, peers, strict=True):
        slots.take(holder, peer)
    return slots, holders


@pytest.mark.parametrize(
    ("peers", "same", "other"),
    [
        (["2001:db8::1", "2001:db8::2", "2001:db8::ffff:0:0:3"], "2001:db8::4", "2001:db8:0:1::1"),
        (["192.0.2.1", "::ffff:192.0.2.1", "192.0.2.1"], "::ffff:192.0.2.1", "::ffff:192.0.2.2"),
    ],
)
def test_an_ipv6_network_is_one_address_and_so_are_both_spellings_of_ipv4(peers, same, other):
    slots, holders = held_by(*peers)
    assert slots.victim_for(same) is None
    assert slots.victim_for(other) is holders[0]


def test_addresses_with_even_shares_do_not_take_slots_from_one_another():
    slots, _ = held_by("192.0.2.1", "192.0.2.1", "192.0.2.2")
    assert slots.victim_for("192.0.2.2") is None


def test_an_address_cannot_keep_every_slot_by_keeping_the_server_at_work():
    slots, holders = held_by("192.0.2.1", "192.0.2.1")
    for holder in holders:
        holder.awaits_server = True
    assert slots.victim_for("192.0.2.2") is holders[0]
