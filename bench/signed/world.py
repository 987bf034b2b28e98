"""Keys and trust objects for every AS on the table's paths, and the router's tables for them."""

import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bench.feed import ASN
from bench.signed.table import Route, holdings, steps
from routeseal.base import files
from routeseal.schemes.equipment import Equipment, Member
from routeseal.schemes.registry import SCHEMES
from routeseal.trust import keys
from routeseal.trust.objects import decode_file
from routeseal.wire.prefix import Prefix

_KEY_NAMES = {"psbgp": "speaker.key", "bgpsec": "bgpsec.key"}


class World(NamedTuple):
    scheme: str
    folder: Path
    members: dict[int, Member]
    made: Equipment

    @property
    def home(self) -> Path:
        """Where the router's config must lie, since the paths in `tables` start there."""
        return self.folder / str(ASN)

    def key_of(self, asn: int) -> keys.PrivateKey:
        name = f"{asn}/{_KEY_NAMES[self.scheme]}"
        (key,) = decode_file(Path(name), self.made.secret[name].encode())
        assert isinstance(key, keys.PrivateKey)
        return key

    def tables(self) -> dict[str, Any]:
        """For the router's config. It passes on no route that the scheme does not vouch for."""
        security = {"schemes": [self.scheme], "unknown": "reject"}
        rpki = {"rpki": {"files": self.made.rpki}} if self.made.rpki else {}
        return {"security": security, self.scheme: self.made.settings[ASN], **rpki}


def equip(scheme: str, routes: Sequence[Route], sinks: Sequence[int], folder: Path) -> World:
    """Each AS holds what it originates, and the next AS on a path endorses that."""
    held = holdings(routes) | {asn: set[Prefix]() for asn in (ASN, *sinks)}
    listed: dict[int, dict[int, set[Prefix]]] = {asn: defaultdict(set) for asn in held}
    links = {(step.path[0], step.recipient) for each in routes for step in steps(each.path)}
    for one, other in sorted(links | {(ASN, each) for each in sinks}):
        listed[one][other], listed[other][one] = set(), set()
    for route in routes:
        listed[next(steps(route.path)).recipient][route.path[-1]].update(route.prefixes)

    members = {}
    for asn, own in held.items():
        homes = (str(asn),)
        neighbors = {other: frozenset(theirs) for other, theirs in listed[asn].items()}
        members[asn] = Member(asn, homes, frozenset(own), frozenset(own), neighbors, signs=True)
    made = SCHEMES[scheme].equip(list(members.values()), time.time())
    for name, text in (made.public | made.secret).items():
        top = Path(name).parts[0]
        if top == str(ASN) or not top.isdigit():  # other ASes' own files stay in memory
            files.write(folder / name, text, secret=name in made.secret)
    return World(scheme, folder, members, made)
