"""Origins against authorisations, and each link of a path against both ends' lists."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from pydantic import Field

from routeseal.base.tables import RelativePath, Table
from routeseal.schemes import attested
from routeseal.schemes.protocol import Announcement, Context, Export, Origin, Seal
from routeseal.schemes.steps import MOST_FINDINGS
from routeseal.schemes.verdict import Check, Status, Verdict, conclude
from routeseal.trust.holders.archive import MOST_DEPTH
from routeseal.trust.holders.certificates import Role
from routeseal.trust.holders.web import Web
from routeseal.wire.aspath import AsPath, PathElement, collapse, members_of, name_hop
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
        """Origin first: a few of each status. The last link, to us, is the session itself."""
        found = Counter[Status]()
        for sender, recipient in pairwise(reversed(collapse(path))):
            check = self._link(sender, recipient)
            found[check.status] += 1
            if found[check.status] <= MOST_FINDINGS:
                yield check
            if check.status is Status.INVALID:
                return

    def _link(self, sender: PathElement, recipient: PathElement) -> Check:
        """An AS_SET is where a route began. Further on it could hide a link, so none lists it."""
        name, silent, lists = f"{name_hop(sender)}-{name_hop(recipient)}", [], []
        senders = members_of((sender,))
        for near, far, ases in ((sender, recipient, [recipient]), (recipient, sender, senders)):
            declared = self.view.declared(near) if isinstance(near, int) else None
            if declared is None:
                silent.append(name_hop(near))
                continue
            lists += self.view.declarations(declared.asn)[:1]
            if not any(each in declared.bits for each in ases):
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
