"""RPKI caches on loopback: StayRTR, and the tests' own for version 2."""

import asyncio
import base64
import json
import time
from contextlib import ExitStack, contextmanager

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from routeseal.daemon.rtr import Caches
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.fields import parse_endpoint
from tests.daemon.rig import asn, configure, eventually, neighbor, routeseal, running
from tests.export.rig import stayrtr
from tests.ports import free_port
from tests.trust.rtr.cache import Cache, Vrp, serving
from tests.trust.rtr.rig import ASPA, KEY, A, B, C, record

HOST = "127.0.233.1"


def place():
    return HOST, free_port(HOST)


def named(at):
    return "{}:{}".format(*at)


class Follower:
    """`Caches` with no router. Its loop runs only while the test waits."""

    def __init__(self, runner):
        self.rpki, self.lines, self.run = Rpki(), [], runner.run
        self.caches = Caches(self.rpki, lambda: None, lambda line: self.lines.append(line.text))

    def configure(self, *places):
        async def configure():
            self.caches.configure([parse_endpoint(named(each)) for each in places])

        self.run(configure())

    def data(self):
        return {record(each) for source in self.rpki.sources.values() for each in source.expiries}

    def states(self):
        return [each.state for each in self.caches.states()]

    def until(self, look, expected):
        deadline = time.monotonic() + 20
        while look() != expected and time.monotonic() < deadline:
            self.run(asyncio.sleep(0.01))
        assert look() == expected, self.lines


@contextmanager
def following(*places):
    with asyncio.Runner() as runner:
        follower = Follower(runner)
        follower.configure(*places)
        try:
            yield follower
        finally:
            runner.run(follower.caches.close())


def export(path, vrps, **more):
    roas = [{"prefix": each.prefix, "maxLength": each.longest, "asn": each.asn} for each in vrps]
    path.with_suffix(".new").write_text(json.dumps({"metadata": {}, "roas": roas, **more}))
    return path.with_suffix(".new").replace(path)


@pytest.mark.parametrize(("offered", "agreed"), [(0, 0), (1, 1), (2, 1)])
def test_stayrtr_is_followed_though_its_aspas_are_of_an_old_layout(tmp_path, offered, agreed):
    public = ec.generate_private_key(ec.SECP256R1()).public_key()
    form = serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
    key = KEY._replace(spki=public.public_bytes(*form))
    pubkey = base64.b64encode(key.spki).decode()
    aspas = [{"customer_asid": 64500, "providers": [64501]}]
    more = {
        "bgpsec_keys": [{"asn": key.asn, "ski": key.ski.hex(), "pubkey": pubkey}],
        "provider_authorizations": {"ipv4": aspas, "ipv6": aspas},
    }
    file, keys = export(tmp_path / "vrps.json", [A, B], **more), {key} if agreed else set()
    with stayrtr(file, "-checktime=false", f"-protocol={offered}") as at, following(at) as us:
        us.until(us.data, {A, B} | keys)
        export(file, [B, C], **more)
        us.until(us.data, {B, C} | keys)
        assert us.caches.states()[0].version == agreed
        assert us.lines[-1].endswith("1 added, 1 removed")
        assert any("earlier draft" in each for each in us.lines) == (offered == 2)


def test_a_restart_of_stayrtr_leaves_no_gap(tmp_path):
    file = export(tmp_path / "vrps.json", [A])
    with ExitStack() as first:
        at = first.enter_context(stayrtr(file, "-checktime=false"))
        with following(at) as us:
            us.until(us.data, {A})
            first.close()
            with stayrtr(export(file, [B]), "-checktime=false", "-bind", named(at)):
                us.until(lambda: us.data() == {A}, False)
                assert us.data() == {B}


def test_one_cache_carries_on_when_the_other_goes_and_its_data_expires():
    one, other, brief = place(), place(), Cache(A, B, intervals=(1, 1, 2))
    with serving(Cache(B, KEY, ASPA), other) as staying, following(one, other) as us:
        with serving(brief, one):
            us.until(us.data, {A, B, KEY, ASPA})
        us.until(us.states, ["down", "synced"])
        assert us.data() == {A, B, KEY, ASPA}
        staying.publish(B, C)
        us.until(us.data, {B, C})
        gone, stayed = us.caches.states()
        assert (gone.up, gone.vrps, gone.expires, stayed.up) == (False, 0, None, True)
        assert stayed.expires - stayed.updated == 3000


def test_a_change_of_caches_leaves_no_gap_and_resets_none_that_stays():
    old, new, extra = place(), place(), place()
    with serving(Cache(A), old), serving(Cache(C), extra), following(old) as us:
        us.until(us.data, {A})
        us.configure(new)
        us.until(lambda: us.caches.states()[0].last_error, "Connection refused")
        assert us.data() == {A}
        with serving(Cache(B), new) as cache:
            us.until(us.data, {B})
            us.configure(extra, new)
            us.until(us.data, {B, C})
            us.configure(new)
            assert (us.data(), len(cache.heard)) == ({B}, 1)
            us.configure()
            assert us.data() == set()


def test_a_long_transfer_leaves_turns_for_other_work():
    at, cache, turns = place(), Cache(), []
    head = Vrp("2001:db8::/48", 48, 0).pdu()  # and each has the next prefix
    whole = cache.wrap(*(head[:16] + each.to_bytes(2) + head[18:] for each in range(30_000)))
    cache.answer = lambda query: whole

    def take_turn():
        turns.append(us.states())
        asyncio.get_running_loop().call_soon(take_turn)

    async def begin():
        take_turn()

    with serving(cache, at), following(at) as us:
        us.run(begin())
        us.until(us.states, ["synced"])
    assert turns.count(["loading"]) >= len(whole) // 65536


def test_a_fault_of_ours_costs_one_transfer(monkeypatch):
    at = place()
    with serving(Cache(A), at), following() as us:
        monkeypatch.setattr(us.rpki, "replace", lambda *_: monkeypatch.undo() or 1 / 0)
        us.configure(at)
        us.until(us.data, {A})
        assert "internal error: ZeroDivisionError" in us.lines[0]


def test_a_speaker_judges_by_its_caches_and_shows_them(tmp_path):
    first, second, route = place(), place(), "10.2.0.0/16"
    valid = Vrp(route, 16, asn(2))

    def config(at):
        rov = {"security": {"schemes": ["rov"]}, "rpki": {"rtr": [named(at)]}}
        return configure(tmp_path, 1, neighbor(2), **rov)

    def verdict():
        return [status for status, _ in us.verdicts(route, "rov")]

    with (
        serving(Cache(valid, KEY, ASPA), first) as cache,
        serving(Cache(A), second),
        running(config(first), configure(tmp_path, 2, neighbor(1, "provider"))) as (us, _),
    ):
        eventually(verdict, ["valid"])
        cache.publish(valid._replace(asn=1), KEY, ASPA)
        eventually(verdict, ["invalid"])
        shown = json.loads(routeseal("show", "trust", "-s", us.socket, "--json").out)
        [state] = shown["trust"]["rtr"]["caches"]
        assert list(state.values())[:7] == [named(first), "synced", 2, 101, 1, 1, 1]
        assert f"{named(first)}  synced" in routeseal("show", "trust", "-s", us.socket).out
        config(second)
        assert routeseal("reload", "-s", us.socket).code == 0
        eventually(verdict, ["unknown"])
