"""Keys that certify, endorse, attest and declare, and what a view makes of it."""

from itertools import count

from routeseal.trust import issuing, keys
from routeseal.trust.holders.certificates import Role, Subject, issue
from routeseal.trust.holders.hierarchy import Hierarchy
from routeseal.trust.holders.statements import Attestation, Declaration, sign_statement
from routeseal.trust.holders.view import LAPSED, REVOKED
from routeseal.trust.holders.web import Web
from routeseal.trust.resources import merge, parse_range
from routeseal.wire.prefix import format_prefix, length_of
from tests.trust.rig import DAY, NOW, prefixes

_ticks = count(1)  # so that whatever is signed later has the higher serial


class Party:
    def __init__(self, asn=None):
        self.asn, self.key = asn, keys.generate()
        self.public, self.certificate = keys.public_key(self.key), None

    def delegate(self, to, resources, days=365, role=Role.HOLDER, start=NOW):
        """Resources such as "1-9 10.0.0.0/8". To oneself, it makes a root."""
        ases = merge(parse_range(each) for each in resources.split() if "/" not in each)
        space = prefixes(" ".join(each for each in resources.split() if "/" in each))
        subject = Subject(role, f"AS{to.asn}" if to.asn else "Holder", to.public, ases, (*space,))
        above = None if to is self else self.certificate
        made = issue(subject, above, self.key, start + next(_ticks) / 100_000, days)
        to.certificate = to.certificate or made
        return made

    def certify(self, speaker, asn, **dates):
        return self.delegate(speaker, str(asn), role=Role.SPEAKER, **dates)

    def endorse(self, other, asn=None, **dates):
        return self.delegate(other, str(asn or other.asn), role=Role.ENTITY, **dates)

    def attest(self, asn, space, days=365, longest=None):
        grants = {each: longest or length_of(each) for each in prefixes(space)}
        return sign_statement(Attestation.of(asn, next(_ticks), NOW + days * DAY, grants), self.key)

    def declare(self, *neighbors, asn=None, days=365):
        says = Declaration(asn or self.asn, next(_ticks), NOW + days * DAY, neighbors)
        return sign_statement(says, self.key)

    def revoke(self, *certificates):
        return issuing.revoke([e.serial for e in certificates], self.certificate, self.key, NOW)


def entities(*ases):
    made = [Party(asn) for asn in ases]
    for each in made:
        each.endorse(each, days=3650)
    return made


class Tree:
    """A root, a registry, an ISP with AS1, and its customer with AS2. Mallory has AS6."""

    def __init__(self):
        self.root, self.registry, self.isp, self.customer, self.mallory, self.speaker = (
            Party() for _ in range(6)
        )
        self.root.delegate(self.root, "1-99 0.0.0.0/0 ::/0", days=3650)
        self.objects = [
            self.root.delegate(self.registry, "1-9 10.0.0.0/8 2001:db8::/32"),
            self.registry.delegate(self.isp, "1-2 10.1.0.0/16"),
            self.isp.delegate(self.customer, "2 10.1.2.0/24"),
            self.customer.certify(self.speaker, 2),
            self.customer.attest(2, "10.1.2.0/24"),
            self.registry.delegate(self.mallory, "6 10.6.0.0/16"),
        ]

    def view(self, *more):
        return told(Hierarchy([self.root.certificate]), *self.objects, *more)


def web(root, *objects, endorsers=2, depth=4):
    return told(Web([root.certificate], endorsers, depth), *objects)


def told(view, *objects, now=NOW):
    for each in objects:
        view.archive.add([each])
    view.settle(now)
    return view


def origins(view):
    found = (each for prefix in view.archive.grants.exact for each in view.grants_at(prefix))
    return {f"{format_prefix(each.prefix)} AS{each.asn}" for each in found}


def standing(view, party, asn=None):
    """Of its key, as that AS's speaker or entity."""
    held = view.archive.certificates(asn or party.asn)
    best = max((view.term(each) for each in held if each.key == party.public), default=None)
    return {None: "absent", LAPSED: "lapsed", REVOKED: "revoked"}.get(best, "live")
