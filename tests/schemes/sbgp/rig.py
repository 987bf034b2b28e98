"""ASes under one root, and speakers of any scheme of the family. AS7 is a legacy one."""

from functools import cache
from itertools import count, pairwise
from pathlib import Path

from msgspec.structs import replace

from routeseal.schemes.protocol import Context, Export
from routeseal.schemes.sbgp.family import METHODS
from routeseal.schemes.sbgp.scheme import Sbgp
from routeseal.schemes.sbgp.section import decode_section, encode_section
from routeseal.trust import algorithms, issuing, keys
from routeseal.trust.holders.certificates import Role, Subject, issue
from routeseal.trust.holders.objects import encode_file, item_of
from routeseal.trust.holders.statements import Attestation, Declaration, sign_statement
from routeseal.trust.resources import EVERY_AS
from routeseal.wire.prefix import EVERY_PREFIX, length_of
from tests.schemes.rig import KEY_FILE, SPACE, load_keys, prepend, says, unsigned
from tests.trust.rig import DAY, NOW, prefixes

KINDS = {each.name: each for each in METHODS}
LEGACY = 7
VALID, PARTIAL = "valid verified", "partial unsigned-hops"
FORGED = "invalid bad-signature"


@cache  # RSA keys are slow to make
def key_of(algorithm, _name):
    return algorithms.generate(algorithm)


class World:
    """AS1 may originate SPACE. Each AS declares all the others its neighbours."""

    def __init__(self, scheme, ases=range(1, 7), *, signs_all=False, algorithm=None, **settings):
        self.kind, self.settings, self._signs_all = KINDS[scheme], settings, signs_all
        self._algorithm = algorithm or ("rsa-1024" if scheme == "sbgp-sas" else "p256")
        self._key, self._serials = keys.generate(), count(1)
        subject = Subject(Role.HOLDER, "Root", keys.public_key(self._key), EVERY_AS, EVERY_PREFIX)
        self._root = issue(subject, None, self._key, NOW - 1, 3650)
        self.objects, self.keys, self.certificates, self.speakers = [], {}, {}, {}
        for asn in ases:
            self.keys[asn], self.certificates[asn] = self.certify(asn)
            self.declare(asn, sorted({*ases, LEGACY} - {asn}))
        self.attest(1, SPACE)

    def certify(self, asn, algorithm=None, days=365, key=None):
        """A new speaker's key and certificate."""
        key = key or key_of(algorithm or self._algorithm, next(self._serials))
        subject = Subject(Role.SPEAKER, "Speaker", algorithms.public_key(key), ((asn, asn),))
        return key, self._publish(issue(subject, self._root, self._key, NOW - 1, days))

    def declare(self, asn, neighbors, days=365):
        promise = (self.kind.name,) * self._signs_all
        said = Declaration(asn, next(self._serials), NOW + days * DAY, tuple(neighbors), promise)
        return self._publish(sign_statement(said, self._key))

    def attest(self, asn, space):
        grants = {each: length_of(each) for each in prefixes(space)}
        said = Attestation.of(asn, next(self._serials), NOW + 365 * DAY, grants)
        return self._publish(sign_statement(said, self._key))

    def revoke(self, certificate):
        return self._publish(issuing.revoke([certificate.serial], self._root, self._key, NOW))

    def _publish(self, each):
        self.objects.append(each)
        for speaker in self.speakers.values():
            tell(speaker, each)
        return each

    def new_speaker(self, asn, key=None, without=(), neighbors=()):
        """It knows what has been published so far, and hears of nothing later."""
        root = encode_file([self._root]).encode()
        context = Context(asn, dict.fromkeys(neighbors, True), lambda path: {path: root})
        settings = self.kind.settings(roots=[Path("root")], key=KEY_FILE, **self.settings)
        speaker = Sbgp(self.kind, settings, context)
        tell(speaker, *(each for each in self.objects if each not in without))
        if key := key or self.keys.get(asn):
            load_keys(speaker, key)
        return speaker

    def __getitem__(self, asn):
        """Its speaker that hears of everything."""
        if asn not in self.speakers:
            self.speakers[asn] = self.new_speaker(asn)
        return self.speakers[asn]

    def carry(self, *ases, route=None, space=SPACE, now=NOW):
        """A route that goes from the first AS to the last."""
        route = route or unsigned(space)
        for sender, recipient in pairwise(ases):
            route = send(self[sender], route, recipient, now=now)
        return route

    def judge(self, route, asn, now=NOW):
        return says(self[asn], route, now)


def tell(speaker, *objects):
    speaker.learn(map(item_of, objects), NOW)


def export(speaker, route, *to, parts=()):
    """With no recipient, over iBGP."""
    named = to[0] if to and speaker.names_recipient else None
    sent = prepend(route, speaker.context.asn) if to else route
    return Export(sent, frozenset(to), parts, named)


def burst(speaker, routes, *to, parts=(), now=NOW):
    exports = [export(speaker, each, *to, parts=parts) for each in routes]
    sent = []
    for each, seals in zip(exports, speaker.sign(exports, now), strict=True):
        assert [seal.refusal for seal in seals] == [None] * len(seals)
        sent += [replace(each.route, prefixes=s.prefixes, section=s.section) for s in seals]
    return sent


def send(speaker, route, *to, parts=(), now=NOW):
    (sent,) = burst(speaker, [route], *to, parts=parts, now=now)
    return sent


def refusal(speaker, route, *to, parts=()):
    ((seal,),) = speaker.sign([export(speaker, route, *to, parts=parts)], NOW)
    return seal.refusal


def section(route):
    return decode_section(route.section)


def rewrite(route, path=None, **fields):
    """With other fields in its section."""
    written = encode_section(replace(section(route), **fields))
    return replace(route, path=path or route.path, section=written)


def rewrite_hop(route, at, **fields):
    hops = list(section(route).hops)
    hops[at] = replace(hops[at], **fields)
    return rewrite(route, hops=tuple(hops))


def slash_24s(number):
    return " ".join(f"10.{1 + at // 256}.{at % 256}.0/24" for at in range(number))


def spy(monkeypatch, owner, name):
    """A list that grows by each call's arguments."""
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: calls.append(args) or real(*args))
    return calls


def count_operations(monkeypatch):
    """Lists that grow with each P-256 signature made, and with each that is really checked."""
    checked, cached = [], keys._verify

    def verify(*args):
        misses, holds = cached.cache_info().misses, cached(*args)
        checked.extend([args] * (cached.cache_info().misses - misses))
        return holds

    monkeypatch.setattr(keys, "_verify", verify)
    return spy(monkeypatch, keys.utils, "decode_dss_signature"), checked
