"""No neighbour and no AS can take the router for itself. Work is counted, and never timed."""

import secrets
import tracemalloc
from itertools import count, pairwise

import pytest
from msgspec.structs import replace

from routeseal.schemes.psbgp.section import SECTION_TYPE
from routeseal.trust import failures
from routeseal.trust.objects import item_of
from routeseal.wire import messages
from routeseal.wire.envelope import OBJECTS, encode_envelope, encode_items
from routeseal.wire.messages import Kind
from tests.router.rig import US, P, Q, Rig, many, neighbor
from tests.router.stamp import stamped, verdict
from tests.schemes.rig import SPACE, World, hops, rewrite
from tests.trust.rig import NOW

FLOODER = US + 1
KEYS = 16  # each of which a bad signature is tried against


def failing(scheme, checks):
    """Makes each of the flooder's routes cost so many failed checks."""
    plain = scheme.verify

    def verify(routes, now):
        failures.note(checks * sum(each.path[0] == FLOODER for each in routes))
        return plain(routes, now)

    scheme.verify = verify


def flood(peer, prefixes, size=4000):
    for each in prefixes:
        envelope = encode_envelope({9: each.encode().ljust(size)})
        peer.announce(each, envelope=envelope, settle=False)


def keepalive_gaps(peer):
    times = [time for time, kind, _ in peer.heard if kind is Kind.KEEPALIVE]
    return [later - earlier for earlier, later in pairwise(times)]


def test_a_flood_of_bad_signatures_is_read_at_the_limit_and_holds_nobody_up():
    rig, scheme = stamped(neighbor(1), neighbor(2), neighbor(3))
    failing(scheme, 200)
    flooder, honest, observer = (rig.up(n, hold_time=3) for n in (1, 2, 3))
    flood(flooder, many(200))  # 40,000 failures: 10,000 at once, and the rest in 15 s
    for second in range(1, 16):
        for each in (honest, observer):
            each.keepalive()
        rig.advance(1)
        allowed = (10_000 + 2000 * second) // 200
        assert min(allowed, 200) <= rig.peering(1).source.received <= allowed + 9  # one slice
        honest.announce(fresh := f"12.0.{second}.0/24")
        assert fresh in observer.table
    assert all(max(keepalive_gaps(each)) <= 1 for each in (flooder, honest, observer))
    assert len(rig.logged("over the limit of 2,000 failed signature checks a second")) == 1


def test_after_a_costly_turn_its_turns_are_short():
    rig, scheme = stamped(neighbor(1))
    failing(scheme, 16)
    flood(rig.up(1), many(100), size=1000)
    turns = []
    for _ in range(3):
        rig.step()
        turns.append(len(scheme.verified) - sum(turns))
    assert turns == [32, 2, 2]  # messages of 1,056 bytes, in 32 KiB and in 2 KiB


def test_its_hold_timer_waits_with_it_and_runs_again_once_all_is_read():
    rig, scheme = stamped(neighbor(1))
    failing(scheme, 30_000)  # 10 s over its allowance
    flooder = rig.up(1, hold_time=3)
    flooder.announce(P)
    flooder.keepalive()
    rig.advance(12.9)
    assert not flooder.closed
    rig.advance(0.2)
    assert flooder.notified == (4, 0)


@pytest.mark.parametrize("step", [0, -86400, 86400])
def test_neither_a_new_session_nor_the_clock_changes_its_debt(step):
    rig, scheme = stamped(neighbor(1))
    failing(scheme, 30_000)
    flooder = rig.up(1)
    flooder.announce(P)
    flooder.hang_up()
    rig.set_clock(step)
    rig.up(1)
    rig.advance(9.9)
    assert rig.peering(1).source is None
    rig.advance(0.2)
    assert rig.peering(1).source is not None


@pytest.fixture
def psbgp():
    world = World()
    world.publish(FLOODER, SPACE, {US: ""})
    world.objects += [world.members[FLOODER].new_speaker() for _ in range(KEYS - 1)]
    rig, _ = stamped(neighbor(1, envelope=True), schemes=[world.speaker(US)])
    rig.set_clock(NOW - rig.now)
    return world, rig, rig.up(1, hold_time=0)


def test_a_forged_hop_is_charged_for_every_key_that_it_is_tried_against(psbgp):
    world, rig, flooder = psbgp
    route = world.carry(FLOODER, US)
    before = failures.so_far()
    flooder.announce(SPACE, envelope=encode_envelope({SECTION_TYPE: route.section}))
    honest = failures.so_far() - before
    forged = replace(hops(route)[0], signature=secrets.token_bytes(32) + (1).to_bytes(32))
    section = rewrite(route, hops=(forged,)).section
    flooder.announce(SPACE, envelope=encode_envelope({SECTION_TYPE: section}))
    assert rig.rejections(SPACE) == ["invalid"]
    assert failures.so_far() - before - honest == KEYS


@pytest.mark.parametrize("legacy", [(), (64999,)])
def test_honest_routes_are_not_charged_for_a_key_that_is_published_and_not_yet_used(legacy):
    world = World()
    world.publish(FLOODER, SPACE, {US: "", 64999: ""})
    spaces = [f"10.0.0.{n}/32" for n in range(20)]
    routes = [world.carry(FLOODER, *legacy, US, space=each) for each in spaces]
    world.objects.append(world.members[FLOODER].new_speaker(NOW + 1))
    scheme, before = world.speaker(US), failures.so_far()
    verdicts = [scheme.verify([each], NOW + 2)[0][0] for each in routes]
    assert "invalid" not in {each.status for each in verdicts}
    assert failures.so_far() - before == 1


def test_forged_objects_are_charged_too(psbgp):
    world, _, flooder = psbgp
    kind, data = item_of(world.members[FLOODER].speaker)
    forged = [(kind, data[:-4] + number.to_bytes(4)) for number in range(5)]
    before = failures.so_far()
    flooder.send(flooder.codec.lone_envelope(encode_envelope({OBJECTS: encode_items(forged)})))
    assert failures.so_far() - before == 5


def test_a_certified_as_that_floods_new_pals_has_its_routes_judged_64_times(psbgp, monkeypatch):
    world, rig, flooder = psbgp
    flooder.announce(SPACE)
    rig.advance(3600)
    [scheme], judged = rig.router.schemes, []
    verify = scheme.verify
    monkeypatch.setattr(scheme, "verify", lambda *given: judged.append(1) or verify(*given))
    for _ in range(100):
        items = encode_items(map(item_of, world.publish(FLOODER, SPACE, {US: ""})))
        flooder.send(flooder.codec.lone_envelope(encode_envelope({OBJECTS: items})))
    assert len(judged) == 64
    rig.advance(60)
    assert len(judged) == 65


def test_a_round_that_runs_out_of_time_goes_on_where_it_stopped_and_keeps_every_timer():
    numbers = range(1, 6)
    rig, scheme = stamped(*map(neighbor, numbers))
    peers = [rig.up(n, hold_time=3) for n in numbers]
    for n, peer in enumerate(peers):
        flood(peer, [f"{n + 11}.0.{at}.0/24" for at in range(30)])
    rig.now += 1
    served = []
    for _ in range(10):
        before = len(scheme.verified)
        rig.router.step(rig.now, lambda: len(scheme.verified))  # a route takes a second
        served += {int(each.partition(".")[0]) - 10 for each in scheme.verified[before:]}
    assert served == [*numbers, *numbers]
    rig.settle()
    assert [keepalive_gaps(each) for each in peers] == [[1]] * 5


def test_signing_for_many_neighbours_is_spread_over_steps_too():
    rig, scheme = stamped(*(neighbor(n, envelope=True) for n in range(1, 5)))
    scheme.names_recipient = True
    peers = rig.all_up()
    rig.router.announce(b"\x08\x0b")
    for step in count(1):
        rig.router.step(rig.now, lambda: len(scheme.exports))
        assert len(scheme.exports) == step
        if step == len(peers):
            break
    rig.settle()
    assert all(list(each.table) == ["11.0.0.0/8"] for each in peers)


def test_a_pass_over_the_table_judges_only_so_many_signatures_in_a_step():
    rig, scheme = stamped(neighbor(1))
    flood(rig.up(1), many(100), size=8000)
    rig.settle()
    scheme.verified.clear()
    scheme.change(ases={FLOODER})
    rig.step()
    assert len(scheme.verified) == 5  # the first to pass 32 KiB
    rig.settle()
    assert sorted(scheme.verified) == sorted(many(100))


def restless():
    rig, scheme = stamped(neighbor(1), neighbor(2))
    one, other = rig.all_up()
    one.announce(P)
    other.announce(Q)
    scheme.verified.clear()
    for _ in range(200):
        scheme.change(ases={FLOODER}, resign=True)
        rig.settle()
    return rig, scheme


def test_an_as_that_keeps_changing_its_objects_is_followed_once_a_minute():
    rig, scheme = restless()
    assert scheme.verified == [P] * 64
    assert len(rig.logged("AS64501 or of an AS near it are over the limit of 64 changes")) == 1
    scheme.opinions[P] = verdict("invalid")
    rig.advance(59)
    assert rig.best(P) == 1
    rig.advance(1)
    assert rig.best(P) is None


@pytest.mark.parametrize("ases", [{US + 2}, {US + 2, FLOODER}])
def test_other_ases_changes_do_not_wait_for_it(ases):
    rig, scheme = restless()
    scheme.opinions[Q] = verdict("invalid")
    scheme.change(ases=ases)
    rig.settle()
    assert rig.best(Q) is None


def test_a_neighbour_that_never_reads_is_queued_nothing_and_holds_nobody_up():
    rig = Rig(neighbor(1), neighbor(2), neighbor(3))
    sender, deaf, observer = (rig.up(n, hold_time=3) for n in (1, 2, 3))
    deaf.congest()
    sent = deaf.session.bytes_out
    for second in range(20):
        sender.announce(*many(100), path=(FLOODER, 65000 + second))
        assert {each.path[-1] for each in observer.table.values()} == {65000 + second}
        deaf.send(messages.frame(Kind.KEEPALIVE))
        deaf.refresh(1)
        observer.keepalive()
        rig.advance(1)
    assert deaf.session.bytes_out == sent and max(keepalive_gaps(observer)) <= 1
    deaf.congest(False)
    assert deaf.table == observer.table


def test_long_attributes_that_were_replaced_are_not_kept_without_bound():
    rig = Rig(neighbor(1, max_prefixes=1))
    sender = rig.up(1)
    tracemalloc.start()
    try:
        for number in range(1000):  # 60 MB
            sender.announce(P, unknown=((99, number.to_bytes(60_000)),))
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert rig.best(P) == 1 and held < 20 << 20
