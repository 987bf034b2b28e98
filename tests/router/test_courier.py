import pytest

from routeseal.router import courier
from routeseal.router.courier import PAGE_INTERVAL, paginate
from routeseal.wire.envelope import (
    BUDGET,
    OBJECTS,
    decode_envelope,
    decode_items,
    encode_envelope,
    encode_items,
)
from tests.router.rig import P, Q, neighbor
from tests.router.stamp import sections, stamped
from tests.wire.rig import attribute, message, update_body

A, B, C = ((1, letter * 2000) for letter in (b"a", b"b", b"c"))  # no two fit on one route
SMALL, OTHER = (2, b"small"), (2, b"other")
WILLING = [neighbor(n, envelope=True) for n in (1, 2, 3)]


def carrying(*objects):
    return encode_envelope({OBJECTS: encode_items(objects)})


def flooded(peer):
    lone = [each.envelope for each in peer.updates if each.envelope and not each.announced]
    return [item for each in lone for item in decode_items(decode_envelope(each)[OBJECTS])]


def riders(peer, prefix=P):
    return decode_items(sections(peer, prefix).get(OBJECTS, b""))


def test_pages_are_filled_and_leave_out_what_fits_none():
    assert list(paginate([SMALL, A, OTHER, SMALL], 16)) == [[SMALL, OTHER], [SMALL]]


def test_a_neighbour_of_our_kind_gets_every_object_and_then_each_new_one():
    rig, scheme = stamped(*WILLING)
    scheme.held = [A, B, C]
    sender, kin, legacy = rig.up(1), rig.up(2, carriers=True), rig.up(3)
    sender.send(message(2, update_body(attribute(0xC0, 255, carrying(SMALL)))))
    sender.announce(P, envelope=carrying(SMALL, OTHER))
    assert (flooded(kin), flooded(legacy)) == ([A, B, C, SMALL, OTHER], [])


@pytest.mark.parametrize(("envelope", "in_band"), [(False, "own-routes"), (True, "off")])
def test_the_config_can_forbid_flooding(envelope, in_band):
    rig, scheme = stamped(neighbor(1, envelope=envelope), security={"in_band": in_band})
    scheme.held = [A]
    assert flooded(rig.up(1, carriers=True)) == []


def test_a_neighbour_that_falls_far_behind_gets_what_we_hold_now(monkeypatch):
    monkeypatch.setattr(courier, "_LONGEST_QUEUE", 2)
    rig, scheme = stamped(*WILLING)
    slow = rig.up(1, carriers=True)
    slow.congest()
    scheme.held = [C]
    scheme.change(learned=[A, B, C])
    rig.settle()
    assert flooded(slow) == []
    slow.congest(False)
    assert flooded(slow) == [C]


@pytest.mark.parametrize(
    ("in_band", "on_own", "on_other"),
    [
        ("own-routes", [SMALL], [OTHER]),
        ("all-routes", [SMALL], [OTHER, SMALL]),
        ("off", [], [OTHER]),
    ],
)
def test_which_routes_our_objects_ride_on(in_band, on_own, on_other):
    rig, scheme = stamped(*WILLING, originate=[P], security={"in_band": in_band})
    scheme.own = [SMALL]
    sender, observer, _ = rig.all_up()
    sender.announce(Q, envelope=carrying(OTHER))
    assert (riders(observer, P), riders(observer, Q)) == (on_own, on_other)


def test_a_router_with_no_objects_of_its_own_can_originate():
    rig, _ = stamped(*WILLING, originate=[P])
    assert sections(rig.up(1), P) == {9: b"+"}


def test_objects_that_do_not_fit_together_take_turns_and_then_rest():
    rig, scheme = stamped(*WILLING, originate=[P])
    scheme.own = [A, B, C]
    observer = rig.up(1, hold_time=0)
    for page in (A, B, C):
        assert (riders(observer), observer.news()) == ([page], [f"+{P}"])
        rig.advance(PAGE_INTERVAL)
    rig.advance(86400)
    assert observer.news() == []
    scheme.change(resign=True)
    rig.settle()
    rig.advance(2 * PAGE_INTERVAL)
    assert len(observer.news()) == 3


def test_riders_make_way_for_signatures():
    rig, scheme = stamped(*WILLING)
    scheme.mark = bytes(BUDGET - 2000)
    sender, observer, _ = rig.all_up()
    sender.announce(P, envelope=carrying(A, SMALL))
    assert riders(observer) == [SMALL]


def test_damaged_objects_cost_no_route():
    rig, scheme = stamped(*WILLING)
    sender, observer, _ = rig.all_up()
    sender.announce(P, envelope=encode_envelope({OBJECTS: b"\x01\xff"}))
    assert (sections(observer, P), scheme.held) == ({9: b"+"}, [])


@pytest.mark.parametrize("envelope", [False, True])
def test_the_capability_is_offered_with_the_envelope_though_we_send_no_objects(envelope):
    rig, _ = stamped(neighbor(1, envelope=envelope), security={"in_band": "off"})
    (_, _, our_open), *_ = rig.connect(1).heard
    assert (b"\xef\x0arouteseal\1" in our_open) == envelope
