"""The paper's promise that joining makes no one worse off, against the same history in plain BGP.

Harm is traffic that reaches its owner in plain BGP, and does not here. HISTORIES in the environment
asks for a longer search.
"""

import os
import re
from itertools import combinations
from pathlib import Path
from random import Random

import pytest

from routeseal.lab.virtual import VirtualNetwork
from routeseal.router import views
from routeseal.router.config import Config
from routeseal.router.router import Router
from routeseal.wire.prefix import contains, parse_prefix
from tests.needs import ROOT
from tests.router.rig import START
from tests.schemes.grassroots.rig import ANCHOR, HOLD, LIFETIME, SUB, TICK, WIDE, Key, P, scheme

OWNER, TENANT, LIAR, ASES = 1, 5, 6, range(1, 7)
OWNERS = {P: OWNER, SUB: TENANT}
PROBES = {P: parse_prefix("10.1.0.1/32"), SUB: parse_prefix("10.1.2.1/32")}
CLAIMS = [*((asn, space) for space, asn in OWNERS.items()), (LIAR, WIDE), (LIAR, P), (LIAR, SUB)]


class Internet:
    """Links are written "1>2" for a provider and its customer, and "1-2" for peers."""

    def __init__(self, links):
        self.roles = {asn: {} for asn in ASES}
        for a, kind, b in links.split():
            ours, theirs = ("customer", "provider") if kind == ">" else ("peer", "peer")
            self.roles[int(a)][int(b)], self.roles[int(b)][int(a)] = ours, theirs
        self.network, self.routers = VirtualNetwork(START), {}
        self.announced, self.keys, self.verifiers = set(), {}, set()
        for asn in ASES:
            self._start(asn, [])

    def announce(self, asn, space):
        self.announced.add((asn, space))
        self.routers[asn].announce(parse_prefix(space))

    def withdraw(self, asn, space):
        self.announced.discard((asn, space))
        self.routers[asn].withdraw(parse_prefix(space))

    def wait(self, seconds=HOLD + TICK):
        self.network.advance(seconds)

    def verify(self, asn):
        if asn not in self.verifiers:
            self.verifiers.add(asn)
            self._join(asn)

    def sign(self, asn, space):
        if not self.routers[asn].schemes:
            self._join(asn)
        self._load(asn, self.keys.setdefault((asn, space), Key(space)))

    def certify(self, asn, space):
        self.sign(asn, space)
        self._load(asn, ANCHOR.certify(self.keys[asn, space]))

    def destination(self, asn, space):
        """Of traffic, hop by hop."""
        for _ in ASES:
            if (followed := views.longest_match(self.routers[asn], PROBES[space])) is None:
                return None
            if not (path := self.routers[asn].routing.rib.best(followed).attributes.path):
                return asn
            asn = path[0]
        return None

    def refusals(self, space):
        """The origins of the routes for it that any verifier refuses."""
        return {
            route["path"][-1]
            for asn in self.verifiers
            for route in views.routes(self.routers[asn], [parse_prefix(space)], rejected_too=True)
            if route["verdicts"].get("grassroots", {}).get("status") == "invalid"
        }

    def levels(self, holder, space):
        """At which verifiers hold a key of that AS for this space, or around it."""
        ids = {key.id for (asn, _), key in self.keys.items() if asn == holder}
        return {
            row["level"]
            for asn in self.verifiers
            for row in self.routers[asn].schemes[0].describe(None, self.network.now)["keys"]
            if row["key"] in ids and contains(parse_prefix(row["prefix"]), parse_prefix(space))
        }

    def _load(self, asn, key):
        self.routers[asn].schemes[0].load(Path("key"), key.file().encode(), self.network.now)

    def _join(self, asn):
        self.network.remove(self.routers[asn])
        self._start(asn, [scheme(asn)])
        for (holder, _), key in self.keys.items():
            if holder == asn:
                self._load(asn, key)

    def _start(self, asn, schemes):
        table = {
            "asn": asn,
            "router_id": f"127.0.1.{asn}",
            "listen": [f"127.0.1.{asn}"],
            "originate": [space for origin, space in self.announced if origin == asn],
            "security": {"schemes": [s.name for s in schemes], "enforce": asn in self.verifiers},
            "neighbor": [
                {
                    "address": f"127.0.1.{n}",
                    "asn": n,
                    "role": role,
                    "envelope": True,
                    "hold_time": 0,
                }
                for n, role in self.roles[asn].items()
            ],
        }
        self.routers[asn] = Router(Config.model_validate(table), schemes, Random(asn))
        self.network.add(self.routers[asn])


def explanation(joined, asn, space):
    """The name of the exception, or else what went wrong."""
    liars, covers = joined.levels(LIAR, space), joined.levels(OWNER, space)
    refused = joined.refusals(space)
    if OWNERS[space] in refused and liars:
        return "False certificate" if "anchor-signed" in liars else "Squatter"
    if OWNERS[space] in refused and space == SUB and covers:
        return "Certified cover" if "anchor-signed" in covers else "Late sub-prefix"
    if OWNERS[space] not in refused and LIAR in refused and joined.destination(asn, space) == LIAR:
        return "Displaced hijack"
    return f"AS{asn} loses {space} for no known reason"


def harms(links, history):
    plain, joined, found = Internet(links), Internet(links), set()
    for step, *arguments in history:
        for world in (plain, joined) if step in ("announce", "withdraw") else (joined,):
            getattr(world, step)(*arguments)
            world.wait(TICK / 2)  # for sessions and routes to settle
        found |= {
            explanation(joined, asn, space)
            for space, owner in OWNERS.items()
            for asn in ASES
            if asn != LIAR and (owner, space) in plain.announced
            if plain.destination(asn, space) == owner != joined.destination(asn, space)
        }
    return found


def random_links(random):
    """Two peers at the top, and below them each AS has a provider that comes before it."""
    order = random.sample(ASES, len(ASES))
    links = {(order[0], order[1]): "-"}
    links |= {(random.choice(order[:at]), order[at]): ">" for at in range(2, len(order))}
    for pair in random.sample(list(combinations(order, 2)), 4):
        links.setdefault(pair, random.choice(">-"))
    return " ".join(f"{a}{kind}{b}" for (a, b), kind in links.items())


def random_history(random, claims):
    if random.random() < 0.7:  # chance alone seldom takes a key through its hold-down
        first = random.choice(claims)
        yield from (("verify", asn) for asn in random.sample(ASES, 2))
        yield from [("announce", *first), ("sign", *first), ("wait",)]
    steps = {"announce": 6, "withdraw": 1, "sign": 4, "certify": 0.5, "verify": 4, "wait": 4}
    for step in random.choices(list(steps), list(steps.values()), k=18):
        if step == "wait":
            yield step, random.choice([HOLD / 2, HOLD + TICK])
        else:
            yield (
                (step, random.choice(ASES)) if step == "verify" else (step, *random.choice(claims))
            )


STAR = "2>1 2>5 2>6 2>3 3>4"
ANNOUNCE, SIGN, VERIFY, WAIT = ("announce", OWNER, P), ("sign", OWNER, P), ("verify", 2), ("wait",)
HIJACK = "announce", LIAR, P
EXCEPTIONS = {
    "Squatter": (STAR, [VERIFY, HIJACK, ("sign", LIAR, P), WAIT, ANNOUNCE]),
    "False certificate": (STAR, [VERIFY, ANNOUNCE, HIJACK, ("certify", LIAR, P)]),
    "Late sub-prefix": (STAR, [VERIFY, ANNOUNCE, SIGN, WAIT, ("announce", TENANT, SUB)]),
    "Certified cover": (STAR, [VERIFY, ("announce", TENANT, SUB), ANNOUNCE, ("certify", OWNER, P)]),
    # AS3 loses its long route to the liar through AS2. Its short one then attracts AS5.
    "Displaced hijack": ("1-2 2>6 3>2 3-6 3>5 4>5 4>1", [VERIFY, ANNOUNCE, SIGN, WAIT, HIJACK]),
}
SEEDS = range(int(os.environ.get("HISTORIES", "25")))


@pytest.mark.parametrize("name", EXCEPTIONS)
def test_each_exception_happens(name):
    assert harms(*EXCEPTIONS[name]) == {name}


@pytest.mark.parametrize("seed", SEEDS)
def test_there_is_no_other_harm(seed):
    random = Random(seed)
    assert harms(random_links(random), random_history(random, CLAIMS)) <= EXCEPTIONS.keys()


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_with_no_liar_and_no_sub_prefix_there_is_none_at_all(seed):
    random = Random(seed)
    assert not harms(random_links(random), random_history(random, [(OWNER, P)]))


def test_the_docs_list_exactly_these_exceptions():
    page = (ROOT / "docs" / "grassroots.md").read_text()
    (section,) = re.findall(r"## Where joining can make someone worse off\n(.*?)\n## ", page, re.S)
    assert re.findall(r"^\| \*\*(.*?)\*\*", section, re.M) == list(EXCEPTIONS)


def test_a_certificate_crosses_legacy_routers_and_stops_a_hijack():
    world = Internet("2>1 3>2 4>3 4>6 4>5")
    world.verify(4)
    world.sign(OWNER, P)
    world.announce(OWNER, P)
    world.wait(2 * HOLD)
    world.announce(LIAR, P)
    world.wait(2 * LIFETIME)  # and the signature is renewed
    assert (world.destination(5, P), world.refusals(P)) == (OWNER, {LIAR})
