"""A scheme without cryptography, whose opinions a test sets."""

from msgspec.structs import replace

from routeseal.schemes.protocol import Change, Seal
from routeseal.schemes.verdict import NEVER, Check, Status, Verdict
from routeseal.wire.envelope import decode_envelope
from routeseal.wire.prefix import format_prefix
from tests.router.rig import Rig


def verdict(status, **more):
    evidence = (Check("origin", Status(status), "seen", "We looked.", (42,)),)
    return Verdict(Status(status), "said-so", "The test says so.", evidence, **more)


def stamped(*neighbors, schemes=None, security=(), **keys):
    """A rig with a Stamp. The config must name some scheme, and knows only the real ones."""
    schemes = schemes or [Stamp()]
    security = {"schemes": ["psbgp"], **dict(security)}
    return Rig(*neighbors, schemes=schemes, security=security, **keys), schemes[0]


def sections(peer, prefix):
    return decode_envelope(peer.table[prefix].envelope)


class Stamp:
    names_recipient = False

    def __init__(self, name="stamp", section_type=9):
        self.name, self.section_type = name, section_type
        self.opinions = {}  # verdicts, by prefix or by origin AS
        self.mark = b"+"  # signing adds it to the section; None signs nothing
        self.lifetime = NEVER
        self.refused = set()
        self.own, self.held = [], []  # objects
        self.verified, self.exports = [], []
        self._change = None

    def change(self, **what):
        self._change = Change(**what)

    def verify(self, routes, now):
        return [self._verify(route, now) for route in routes]

    def sign(self, exports, now):
        return [self._sign(export, now) for export in exports]

    def _verify(self, route, now):
        texts = [format_prefix(prefix) for prefix in route.prefixes]
        self.verified += texts
        by_origin = self.opinions.get(route.path[-1], verdict("unknown"))
        found = [self.opinions.get(text, by_origin) for text in texts]
        return [each if now < each.until else verdict("unknown") for each in found]

    def _sign(self, export, now):
        self.exports.append(export)
        route = export.route
        refused = [prefix for prefix in route.prefixes if format_prefix(prefix) in self.refused]
        allowed = [prefix for prefix in route.prefixes if prefix not in refused]
        section = self.mark and (route.section or b"") + self.mark
        seals = [Seal(allowed, section, now + self.lifetime), Seal(refused, None, refusal="no")]
        return [seal for seal in seals if seal.prefixes]

    def learn(self, objects, now):
        if new := [item for item in objects if item not in self.held]:
            self.held += new
            change = self._change or Change()
            self._change = replace(change, learned=change.learned + new)

    def objects(self):
        return self.own + self.held

    def credentials(self, now):
        return self.own

    def deadline(self):
        return NEVER if self._change is None else 0

    def poll(self, now):
        change, self._change = self._change or Change(), None
        return change


class Clerk(Stamp):
    """A Recorder, whose record a test can read. It signs a withdrawal with the recipient's AS."""

    names_recipient = True

    def __init__(self):
        super().__init__()
        self.record, self.chosen = set(), {}  # of (AS, prefix); by prefix
        self.batches = []
        self.needs_signature = False

    def verify(self, routes, now):
        self.batches.append(len(routes))
        self.record |= {(r.peer.asn, format_prefix(p)) for r in routes for p in r.prefixes}
        return super().verify(routes, now)

    def choose(self, choices):
        self.chosen |= {
            format_prefix(prefix): (each.path, each.recipients)
            for each in choices
            for prefix in each.prefixes
        }

    def withdraw(self, withdrawals, now):
        gone = [w.prefixes if w.section or not self.needs_signature else [] for w in withdrawals]
        for each, prefixes in zip(withdrawals, gone, strict=True):
            self.forget(each.peer, prefixes)
        return gone

    def forget(self, peer, prefixes):
        texts = (
            [text for _, text in self.record] if prefixes is None else map(format_prefix, prefixes)
        )
        self.record -= {(peer.asn, text) for text in texts}

    def sign_withdrawal(self, prefixes, recipient, now):
        return [Seal(prefixes, recipient.to_bytes(4))]
