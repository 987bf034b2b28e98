"""Whatever a stranger sends is invalid, at a bounded cost, and never an exception."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import msgpack
from msgspec.structs import replace

from tests.schemes.rig import SPACE, prepend, unsigned
from tests.schemes.sbgp.rig import (
    KINDS,
    World,
    count_operations,
    export,
    rewrite,
    rewrite_hop,
    section,
    send,
)
from tests.trust.rig import NOW

P, Q, P6 = b"\x16\x0a\0\0", b"\x16\x0a\0\4", b"\xff\x20\x20\x01\x0d\xb8"
HOP = [1, bytes(8), NOW + 1, 1, 1, 2, [bytes(64)]]
PART = [P, b"\2\1\0\0\0\1", None]

_numbers = st.integers(0, 70) | st.sampled_from([-1, 2**32 - 1, 2**32, 2**64 - 1, NOW + 1])
_bytes = st.binary(max_size=20) | st.sampled_from([8, 16, 17, 32, 64, 160, 900]).map(bytes)
ANYTHING = st.recursive(_numbers | _bytes | st.none(), lambda inner: st.lists(inner, max_size=3))


@cache
def signed(scheme):
    """A world, and routes from AS3 to AS4: a plain one, and an aggregate."""
    world = World(scheme, signs_all=True)
    world.attest(2, "10.4.0.0/24 10.4.1.0/24")
    halves = [world.carry(2, 3, space=f"10.4.{at}.0/24") for at in (0, 1)]
    whole = send(world[3], unsigned("10.4.0.0/23"), 4, parts=halves)
    return world, [world.carry(1, 2, 3, 4), *[whole] * world.kind.aggregates]


def assert_refused_here_and_at_the_next(world, route):
    assert world.judge(route, 4).startswith("invalid")
    passed_on = export(world[4], route, 5)
    ((seal,),) = world[4].sign([passed_on], NOW)
    if not seal.refusal:
        assert world.judge(replace(passed_on.route, section=seal.section), 5).startswith("invalid")


def places(value):
    """Each list within it, with each index."""
    for at, each in enumerate(value):
        yield value, at
        yield from places(each) if isinstance(each, list) else ()


@pytest.mark.parametrize("scheme", KINDS)
@settings(max_examples=120)
@given(data=st.data())
def test_no_field_can_be_replaced_dropped_or_repeated(scheme, data):
    world, routes = signed(scheme)
    route = routes[data.draw(st.integers(0, len(routes) - 1))]
    fields = msgpack.decode(route.section)
    spots = list(places(fields))
    inside, at = spots[data.draw(st.integers(0, len(spots) - 1))]
    new = data.draw(st.lists(ANYTHING, max_size=1) | st.none())
    inside[at : at + 1] = [inside[at]] * 2 if new is None else new
    changed = replace(route, section=msgpack.encode(fields))
    if changed != route:
        assert world.judge(changed, 4).startswith("invalid")
        world[4].sign([export(world[4], changed, 5)], NOW)


@pytest.mark.parametrize("scheme", KINDS)
@pytest.mark.parametrize("order", [(1, 0, 2), (2, 1, 0), (0, 2), (0, 1), (0, 1, 1, 2), ()])
def test_hops_out_of_order(scheme, order):
    world, (route, *_) = signed(scheme)
    hops = tuple(section(route).hops[at] for at in order)
    assert_refused_here_and_at_the_next(world, rewrite(route, hops=hops))


MALFORMED = {
    "nothing": b"",
    "deep lists": b"\x94\x91\xc4\x04" + P + b"\x91" * 8000,
    "a false length": b"\x94\xdd\xff\xff\xff\xff",
    "a long form": b"\xdc\0\4" + msgpack.encode([[P], [HOP], b"", []])[1:],
    "one more field": [[P], [HOP], b"", [], 0],
    "too many bytes": [[P], [HOP], bytes(8192), []],
    "no prefix": [[], [], b"", []],
    "an empty prefix": [[b""], [], b"", []],
    "a bare mark": [[b"\xff"], [], b"", []],
    "host bits": [[b"\x16\x0a\0\1"], [], b"", []],
    "two prefixes as one": [[P + Q], [], b"", []],
    "two families": [[P, P6], [], b"", []],
    "prefixes out of order": [[Q, P], [], b"", []],
    "a prefix twice": [[P, P], [], b"", []],
    "49 prefixes": [[bytes([8, at]) for at in range(49)], [], b"", []],
    "65 hops": [[P], [HOP] * 65, b"", []],
    "no selection": [[P], [[*HOP[:4], 0, *HOP[5:]]], b"", []],
    "a wide selection": [[P], [[*HOP[:4], 2, *HOP[5:]]], b"", []],
    "65 parts": [[P], [], b"", [PART] * 65],
    "parts of two prefixes": [[P, Q], [], b"", [PART]],
    "a part's path in two segments": [[P], [], b"", [[P, PART[1] * 2, None]]],
}


@pytest.mark.parametrize("name", MALFORMED)
def test_malformed(name):
    world, (route, *_) = signed("sbgp")
    data = MALFORMED[name]
    route = replace(route, section=data if isinstance(data, bytes) else msgpack.encode(data))
    assert world.judge(route, 4) == "invalid malformed"
    assert_refused_here_and_at_the_next(world, route)


def test_checking_stops_at_the_first_false_signature(monkeypatch):
    world = World("sbgp")
    route = rewrite_hop(world.carry(1, 2, 3, 4, 5, 6), 0, expires=NOW + 5)
    assert world.judge(unsigned(SPACE, 1), 6) == "unknown unsigned"
    _, checked = count_operations(monkeypatch)
    assert world.judge(rewrite_hop(route, 4, recipient=2), 6) == "invalid wrong-recipient"
    assert checked == []
    assert (world.judge(route, 6), len(checked)) == ("invalid bad-signature", 1)


def test_a_huge_path_yields_few_findings():
    world = World("sbgp")
    route = prepend(world.carry(1, 2), *range(100, 16_000), 2)
    ((verdict,),) = world[3].verify([route], NOW)
    assert (verdict.reason, len(verdict.evidence)) == ("unsigned-hops", 1 + 128)
