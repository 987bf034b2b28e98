"""soBGP: White, "Securing BGP Through Secure Origin BGP" (2003). No route is signed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from pydantic import Field

from routeseal.base.tables import RelativePath, Table
from routeseal.schemes import attested
from routeseal.schemes.equipment import LAB_DAYS, Equipment, Member
from routeseal.schemes.protocol import Announcement, Context, Export, Origin, Seal
from routeseal.schemes.steps import MOST_FINDINGS
from routeseal.schemes.verdict import Check, Status, Verdict, conclude
from routeseal.trust import issuing, keys
from routeseal.trust.holders.archive import MOST_DEPTH
from routeseal.trust.holders.certificates import Certificate, Role, Subject, issue
from routeseal.trust.holders.objects import Published, encode_file
from routeseal.trust.holders.statements import Declaration, sign_statement
from routeseal.trust.holders.web import Web
from routeseal.trust.objects import encode_key_file
from routeseal.wire.aspath import MAX_ASN, AsPath, PathElement, collapse, name_hop
from routeseal.wire.prefix import Prefix

_ENDORSERS, _DEPTH = 2, 4


class SobgpSettings(Table):
    roots: tuple[RelativePath, ...] = Field(min_length=1)
    directory: RelativePath | None = None
    endorsers: int = Field(_ENDORSERS, ge=1, le=16)
    depth: int = Field(_DEPTH, ge=1, le=MOST_DEPTH)


class Sobgp(attested.Attested):
    name = "sobgp"
    section_type = 10  # reserved, and never written
    names_recipient = False

    def __init__(self, settings: SobgpSettings, context: Context) -> None:
        roots = attested.read_roots(settings.roots, Role.ENTITY, context)
        super().__init__(Web(roots, settings.endorsers, settings.depth), context)
        self.watched: tuple[Path, ...] = (settings.directory,) if settings.directory else ()

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        self.settle(now)
        return [self._verify(route) for route in routes]

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        return [[Seal(each.route.prefixes, each.route.section)] for each in exports]

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        return super().problems(originated, now) + self.unlisted_neighbors()

    def _verify(self, route: Announcement) -> list[Verdict]:
        origin = route.path[-1] if route.path else self.context.asn
        links = tuple(self._links(route.path))
        return [
            conclude((self.check_origin(origin, each), *links), praise="the path is plausible")
            for each in route.prefixes
        ]

    def _links(self, path: AsPath) -> Iterator[Check]:
        """Origin first. The last link, to us, is the session itself."""
        for number, (one, other) in enumerate(pairwise(reversed(collapse(path)))):
            check = self._link(one, other)
            if number < MOST_FINDINGS or check.status is not Status.VALID:
                yield check
            if check.status is Status.INVALID:
                return

    def _link(self, one: PathElement, other: PathElement) -> Check:
        name, silent, lists = f"{name_hop(one)}-{name_hop(other)}", [], []
        for near, far in ((one, other), (other, one)):
            declared = self.view.declared(near) if isinstance(near, int) else None
            if declared is None:
                silent.append(name_hop(near))
                continue
            lists += self.view.declarations(declared.asn)[:1]
            if declared.bits.keys().isdisjoint(far if isinstance(far, tuple) else [far]):
                detail = f"AS{near} does not list {name_hop(far)} as a neighbour."
                return Check(name, Status.INVALID, "implausible-link", detail, tuple(lists))
        if silent:
            detail = f"We hold no list of neighbours from {' or '.join(silent)}."
            return Check(name, Status.PARTIAL, "unlisted-link", detail, tuple(lists))
        return Check(name, Status.VALID, "listed", "Both ends list this link.", tuple(lists))


def origins_in(files: Mapping[Path, bytes], now: float) -> list[Origin]:
    return attested.origins_in(
        Role.ENTITY, lambda roots: Web(roots, _ENDORSERS, _DEPTH), files, now
    )


def equip(members: Sequence[Member], now: float) -> Equipment:
    """One trusted entity, which endorses every member and gives it its addresses."""

    def entity(name: str, asn: int, key: keys.PrivateKey, by: Certificate | None) -> Certificate:
        subject = Subject(Role.ENTITY, name, keys.public_key(key), ((asn, asn),))
        return issue(subject, by, root_key, now, LAB_DAYS)

    def revoke(asn: int, now: float) -> dict[str, str]:
        revoked = issuing.revoke([endorsed[asn].serial], root, root_key, now)
        return {f"sobgp/published/revoked-{asn}.pem": encode_file([revoked])}

    made, root_key = Equipment(revoke=revoke), keys.generate()
    root, expires = entity("Lab registry", MAX_ASN, root_key, None), int(now) + LAB_DAYS * 86400
    endorsed: dict[int, Certificate] = {}
    published: list[Published] = []
    for member in members:
        asn, key = member.asn, keys.generate()
        endorsed[asn] = entity(f"AS{asn}", asn, key, root)
        neighbors = tuple(sorted({*member.neighbors, *member.pretended}))
        given, claimed = member.attestations(expires)
        published += [endorsed[asn], sign_statement(Declaration(asn, 1, expires, neighbors), key)]
        published += [sign_statement(given, root_key)]
        published += [sign_statement(claimed, key)] if claimed else []
        made.public[f"{member.homes[0]}/sobgp.pem"] = encode_file([endorsed[asn]])
        made.secret[f"{member.homes[0]}/sobgp.key"] = encode_key_file(key)
        made.settings[asn] = {"roots": ["../sobgp/root.pem"], "directory": "../sobgp/published"}
    made.public["sobgp/root.pem"] = encode_file([root])
    made.secret["sobgp/root.key"] = encode_key_file(root_key)
    made.public["sobgp/published/all.pem"] = encode_file(published)
    return made
