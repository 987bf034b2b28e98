from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.router.session import State
from routeseal.wire.messages import Kind
from routeseal.wire.prefix import Family
from tests.router.rig import P6, START, US, P, Q, Rig, internal, many, neighbor
from tests.router.stamp import stamped
from tests.wire.rig import MANDATORY, attribute, h, message, mutations, nlri, update_body

OPEN = message(1, h("04 fbf5 005a 0a000001 00"))
UPDATE = message(2, bytes(4))
KEEPALIVE = message(4)
REFRESH = message(5, h("00010001"))
CEASE = message(3, h("06 02 03") + b"bye")
HANDSHAKE = {"opensent": b"", "openconfirm": OPEN, "established": OPEN + KEEPALIVE}


@pytest.fixture
def rig():
    return Rig(neighbor(1), neighbor(2), neighbor(3))


def test_the_way_up(rig):
    assert rig.peering(1).state is State.ACTIVE
    peer = rig.connect(1)
    assert (rig.peering(1).state, peer.kinds) == (State.OPEN_SENT, [Kind.OPEN])
    assert peer.heard[0][2] == h(
        "04 fbf4 005a 0a000064 1c 02 1a  010400010001 010400020001 0200 0600 40020000 41040000fbf4"
    )
    peer.open()
    assert (rig.peering(1).state, peer.kinds[1:]) == (State.OPEN_CONFIRM, [Kind.KEEPALIVE])
    peer.keepalive()
    assert rig.peering(1).state is State.ESTABLISHED
    assert [body for *_, body in peer.heard[2:]] == [bytes(4), h("0000 0007 900f0003 000201")]


def test_bytes_may_come_one_at_a_time(rig):
    peer = rig.connect(1)
    for byte in OPEN + KEEPALIVE:
        peer.send(bytes([byte]))
    assert rig.peering(1).state is State.ESTABLISHED


@pytest.mark.parametrize(
    ("state", "wire", "subcode"),
    [
        *(("opensent", wire, 1) for wire in (KEEPALIVE, UPDATE, REFRESH)),
        *(("openconfirm", wire, 2) for wire in (OPEN, UPDATE, REFRESH)),
        ("established", OPEN, 3),
    ],
    ids=lambda value: Kind(value[18]).name if isinstance(value, bytes) else None,
)
def test_a_message_out_of_turn(rig, state, wire, subcode):
    peer = rig.connect(1)
    peer.send(HANDSHAKE[state] + wire)
    assert peer.closed
    assert peer.heard[-1][1:] == (Kind.NOTIFICATION, bytes([5, subcode, wire[18]]))  # RFC 6608


@pytest.mark.parametrize(
    ("wire", "answer"),
    [
        (message(2, bytes(4097 - 19))[:19], "01 02 1001"),
        (message(1, h("04 0000 005a 0a000001 08 0206 4104 0000fbf5")), "02 02"),  # RFC 7607 2
    ],
    ids=["too long", "AS 0 beside the right 4-byte AS"],
)
def test_a_bad_first_message_is_refused_at_once(rig, wire, answer):
    peer = rig.connect(1)
    peer.send(wire)
    assert peer.closed and peer.heard[-1][1:] == (Kind.NOTIFICATION, h(answer))


def test_a_multicast_prefix_is_logged_and_ignored(rig):
    sender, observer, _ = rig.all_up()
    ipv4, ipv6 = ["0.0.0.0/0", "223.255.255.0/24", "224.0.0.0/3"], ["::/0", "fe00::/7", "e000::/8"]
    sender.announce("224.0.0.0/4", *ipv4, "239.255.255.255/32")
    sender.announce(*ipv6)
    sender.announce("ff00::/8")
    assert set(observer.table) == {*ipv4, *ipv6}
    assert [line.split(": ")[1] for line in rig.logged("multicast")] == [
        "ignored multicast 224.0.0.0/4 and 1 more",
        "ignored multicast ff00::/8",
    ]


@pytest.mark.parametrize("state", HANDSHAKE)
def test_a_notification_ends_the_session_without_an_answer(rig, state):
    peer = rig.connect(1)
    peer.send(HANDSHAKE[state] + CEASE + KEEPALIVE)
    peer.send(OPEN)
    assert peer.closed and Kind.NOTIFICATION not in peer.kinds
    assert rig.peering(1).last_error == 'down: received administrative shutdown (6/2): "bye"'


@pytest.mark.parametrize(
    ("last_bytes", "cause"),
    [(KEEPALIVE + CEASE, "received administrative shutdown"), (bytes(19), "the connection closed")],
    ids=["notification", "noise"],
)
def test_the_last_bytes_of_a_lost_connection_may_say_why(rig, last_bytes, cause):
    peer = rig.up(1)
    peer.send(last_bytes, settle=False)
    peer.hang_up()
    assert cause in rig.peering(1).last_error


@pytest.mark.parametrize(
    ("entry", "offers", "notified"),
    [
        (neighbor(1), {"asn": 64999}, (2, 2)),
        (neighbor(1), {"asn": 0}, (2, 2)),
        (neighbor(1), {"hold_time": 2}, (2, 6)),
        (neighbor(1, asn=70000), {}, None),
        (neighbor(1, asn=70000), {"four_byte_as": False}, (2, 2)),
        (neighbor(1), {"router_id": 0x0A000064}, None),  # RFC 6286: unique only within an AS
        (internal(1), {"router_id": 0x0A000064}, (2, 3)),
    ],
)
def test_checks_of_an_open(entry, offers, notified):
    assert Rig(entry).up(1, **offers).notified == notified


@pytest.mark.parametrize(("ours", "theirs"), [(30, 90), (90, 30)])
def test_silence_for_the_lower_hold_time_ends_the_session(ours, theirs):
    rig = Rig(neighbor(1, hold_time=ours))
    peer = rig.up(1, hold_time=theirs)
    for sign_of_life in (KEEPALIVE, UPDATE):
        rig.advance(29)
        peer.send(sign_of_life)
    rig.advance(100)
    assert (peer.notified, peer.heard[-1][0]) == ((4, 0), START + 29 + 29 + 30)


@pytest.mark.parametrize(("state", "seconds"), [("opensent", 240), ("openconfirm", 90)])
def test_a_stalled_handshake_times_out(rig, state, seconds):
    peer = rig.connect(1)
    peer.send(HANDSHAKE[state])
    rig.advance(1000)
    assert (peer.notified, peer.heard[-1][0]) == ((4, 0), START + seconds)


@pytest.mark.parametrize(("hold_time", "least", "most"), [(30, 7.5, 10), (3, 1, 1)])
def test_keepalives_come_at_a_jittered_third_of_the_hold_time(rig, hold_time, least, most):
    peer = rig.up(1, hold_time=hold_time)
    for _ in range(20):
        rig.advance(hold_time / 2)
        peer.keepalive()
    times = [time for time, kind, _ in peer.heard if kind is Kind.KEEPALIVE]
    assert len(times) >= 30
    assert all(least <= later - earlier <= most for earlier, later in pairwise(times))


def test_a_hold_time_of_zero_stops_both_timers(rig):
    peer = rig.up(1, hold_time=0)
    rig.advance(10**6)
    assert not peer.closed and peer.kinds.count(Kind.KEEPALIVE) == 1


def test_keepalives_do_not_pile_up_for_a_neighbour_that_does_not_read(rig):
    peer = rig.up(1)
    peer.congest()
    rig.advance(80)
    assert peer.kinds.count(Kind.KEEPALIVE) == 1


@pytest.mark.parametrize(("hold_time", "limit"), [(90, 480), (600, 1200)])
def test_a_neighbour_that_talks_and_never_reads_loses_its_session(hold_time, limit):
    """RFC 9687 6: after 8 minutes or two hold times. Each time that it reads, that starts anew."""
    rig = Rig(neighbor(1, hold_time=hold_time))
    peer = rig.up(1, hold_time=hold_time)

    def talk(seconds):
        for _ in range(seconds // 10):
            peer.keepalive()
            rig.advance(10)

    peer.congest()
    talk(limit - 10)
    peer.congest(False)
    rig.announce(P)
    peer.congest()
    rig.set_clock(86400)
    talk(limit)
    assert not peer.closed
    talk(hold_time)
    assert peer.notified == (8, 0)
    assert rig.logged("send hold timer expired")


@pytest.mark.parametrize("seconds", [86400, -86400])
def test_setting_the_clock_leaves_the_timers_running(rig, seconds):
    peer = rig.up(1)
    rig.set_clock(seconds)
    rig.advance(100)
    assert (peer.notified, peer.heard[-1][0]) == ((4, 0), START + seconds + 90)


def test_only_families_that_both_offer_are_exchanged():
    rig = Rig(neighbor(1), neighbor(2, families=["ipv6"]), originate=[Q, "2001:db8:1::/48"])
    ipv4, ipv6 = rig.up(1, families=frozenset({Family.IPV4})), rig.up(2)
    assert (list(ipv4.table), list(ipv6.table)) == ([Q], ["2001:db8:1::/48"])
    ipv4.announce(P6)
    ipv6.announce(P)
    assert (rig.best(P6), rig.best(P)) == (None, None)


def test_having_no_family_in_common_is_logged():
    rig = Rig(neighbor(1, families=["ipv6"]))
    rig.up(1, families=frozenset({Family.IPV4}))
    assert rig.logged("no address family in common")


def test_a_flood_from_one_neighbour_does_not_hold_up_another(rig):
    loud, quiet, _ = rig.all_up()
    for prefix in many(2000):
        loud.announce(prefix, settle=False)
    quiet.announce(P, settle=False)
    rig.step()
    assert rig.best(P) == 2 and loud.session.unread
    rig.settle()
    assert len(quiet.table) == 2000


@pytest.mark.parametrize(
    ("damaged", "left", "notified", "logged"),
    [
        (attribute(0xC0, 7, "00"), {P, Q}, None, f"(discard) for {P}: aggregator is malformed"),
        (attribute(0xC0, 8, "00"), {Q}, None, f"(withdraw) for {P}: communities is malformed"),
        (h("40 06 01 00  c0 08 09 00"), {Q}, None, f"(withdraw) for {P}: an attribute runs past"),
        (attribute(0x80, 15, "0002"), set(), (3, 9), "multiprotocol attribute 15 is malformed"),
    ],
    ids=["discard", "withdraw", "both", "reset"],
)
def test_damage_costs_what_rfc_7606_says_and_no_more(rig, damaged, left, notified, logged):
    sender, other, observer = rig.all_up()
    sender.announce(P, Q)
    other.announce(P6)
    body = update_body(MANDATORY, damaged, reach=nlri(P))
    sender.send(message(2, body))
    assert set(observer.table) == left | {P6}
    assert (sender.notified, other.closed, observer.closed) == (notified, False, False)
    (line,) = rig.logged(logged)
    assert notified or body.hex() in line


def test_a_fault_of_ours_costs_one_session():
    rig, scheme = stamped(neighbor(1), neighbor(2))
    unlucky, other = rig.all_up()
    scheme.verify = lambda *_: 1 / 0
    unlucky.announce(P)
    assert (unlucky.notified, other.closed) == ((6, 0), False)
    assert rig.logged("Traceback")


ROUTE = update_body(MANDATORY, attribute(0xC0, 255, "01 000003 010000 090001 aa"), reach=nlri(P))


@settings(deadline=None)
@given(st.lists(mutations(message(2, ROUTE)[16:], REFRESH[16:], CEASE[16:]), max_size=4))
def test_nothing_that_one_neighbour_sends_disturbs_another(noise):
    rig, _ = stamped(neighbor(1), neighbor(2, envelope=True), originate=[Q])
    sender, other = rig.all_up()
    for wire in noise:
        sender.send(b"\xff" * 16 + wire)
    sender.hang_up()
    assert not other.closed and not rig.logged("Traceback")
    assert {prefix: each.path for prefix, each in other.table.items()} == {Q: (US,)}
