"""Keys, and one router with Grassroots-PKI among scripted neighbours (see tests/router/rig.py)."""

from pathlib import Path

from routeseal.schemes.grassroots.scheme import Grassroots
from routeseal.schemes.grassroots.section import SECTION_TYPE, sign_section
from routeseal.schemes.grassroots.settings import GrassrootsSettings
from routeseal.schemes.protocol import Context
from routeseal.trust import issuing, keys, objects
from routeseal.trust.grassroots.certificates import encode_file, issue
from routeseal.trust.grassroots.wallet import Credential
from routeseal.wire.envelope import encode_envelope
from routeseal.wire.prefix import parse_prefix
from tests.router.rig import START, US, Rig, internal, neighbor
from tests.wire.rig import prefixes

WIDE, P, SUB, HALF, Q = "10.0.0.0/8", "10.1.0.0/16", "10.1.2.0/24", "10.1.2.0/25", "11.1.0.0/16"
DAY, HOLD, LIFETIME = 86400, 600, 3000
TICK = HOLD / 10
OWNER, LIAR, OTHER, INSIDER = 1, 2, 3, 4  # neighbours


class Key:
    """A prefix key, or if it is named, an authority's. It shows all that it has been given."""

    def __init__(self, space=P, name=None, *, dated=START, days=365):
        self.space, self.name, self.private = space, name, keys.generate()
        self.public = keys.public_key(self.private)
        self.own = issue(self.public, prefixes(space), (None, self.private), dated, days, name)
        self.shown = [self.own]
        self.id = self.public.fingerprint.hex()

    def certify(self, other, days=365):
        issuer = self.own, self.private
        made = issue(other.public, prefixes(other.space), issuer, START, days, other.name)
        other.shown += [made, *self.shown[bool(self.name) :]]
        return other

    def revocation_of(self, other):
        serials = [each.serial for each in other.shown if each.signed_by(self.public)]
        return objects.encode_file([issuing.revoke(serials, self.own, self.private, START)])

    def section(self, origin, *spaces, expires=START + 30 * DAY):
        by = Credential(self.private, tuple(self.shown))
        return sign_section(prefixes(*spaces or [self.space]), origin, int(expires), by)

    def file(self):
        return objects.encode_key_file(self.private) + encode_file(self.shown)


ROOT, ANCHOR = Key("0.0.0.0/0", "Root"), Key("0.0.0.0/0", "Anchor")


def scheme(asn, state_dir=None, **settings):
    trusted = {"root": ROOT, "anchor": ANCHOR}
    usual = {"roots": ["root"], "anchors": ["anchor"], "hold_down": HOLD, "lifetime": LIFETIME}

    def read(path):
        return {path: encode_file([trusted[path.name].own]).encode()}

    context = Context(asn, {}, read, state_dir=state_dir)
    return Grassroots(GrassrootsSettings(**usual | settings), context)


class Judge(Rig):
    """All else being equal, it prefers the owner's route to the liar's."""

    def __init__(self, state_dir=None, **settings):
        self.scheme = scheme(US, state_dir, **settings)
        outside = [neighbor(n, envelope=True) for n in (OWNER, LIAR, OTHER)]
        security = {"schemes": ["grassroots"]}
        super().__init__(*outside, internal(INSIDER), schemes=[self.scheme], security=security)
        self.peers = dict(enumerate(self.all_up(), 1))

    def hear(self, n, key=None, space=None, **how):
        space = space or (key.space if key else P)
        return self.hear_section(n, key and key.section(US + n, space, **how), space)

    def hear_section(self, n, section, space=P):
        envelope = section and encode_envelope({SECTION_TYPE: section})
        self.peers[n].announce(space, envelope=envelope)
        return self.says(n, space)

    def accept(self, n, key):
        self.hear(n, key)
        self.advance(HOLD + TICK)
        assert self.says(n, key.space).startswith("valid")
        return key

    def verdict(self, n, space=P):
        (route,) = [
            each
            for each in self.explain(space)["routes"]
            if each["neighbor_asn"] == US + n % INSIDER
        ]
        self.settle()  # judging it again may have left work
        verdict = route["verdicts"]["grassroots"]
        assert route["accepted"] == (verdict["status"] != "invalid")
        return verdict

    def says(self, n, space=P):
        return "{status} {reason}".format(**self.verdict(n, space))

    def drop_in(self, text):
        self.scheme.load(Path("new"), text.encode(), self.now)
        self.settle()

    def table(self, name, space=None):
        return self.scheme.describe(space and parse_prefix(space), self.now)[name]

    def holders(self):
        return {each["prefix"]: each["key"] for each in self.table("keys") if each["holds"]}
