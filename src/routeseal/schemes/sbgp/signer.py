"""Adding our hop to a batch of routes."""

from collections.abc import Sequence
from functools import cache, lru_cache, partial
from random import Random
from typing import NamedTuple

from routeseal.schemes.protocol import Announcement, Export, Seal
from routeseal.schemes.renewal import renewal_time
from routeseal.schemes.sbgp.method import Draft, Method
from routeseal.schemes.sbgp.recipients import Lists, address
from routeseal.schemes.sbgp.section import (
    KEY_ID_SIZE,
    MOST_HOPS,
    MOST_PREFIXES,
    Hop,
    Section,
    encode_section,
    skim_section,
)
from routeseal.trust import algorithms
from routeseal.trust.holders.statements import LAST_TIME
from routeseal.wire.reader import MalformedError

_TOO_LONG = f"it has {MOST_HOPS} signatures, and there is no room for ours"


class Identity(NamedTuple):
    asn: int
    key: algorithms.PrivateKey
    lists: Lists  # of our neighbours, where they give a vector's bits their meaning


class Signer:
    def __init__(self, identity: Identity, method: Method) -> None:
        self._asn, self._key, lists = identity
        self._key_id = algorithms.public_key(self._key).id[:KEY_ID_SIZE]
        self._method, self._random = method, Random()
        self._address = lru_cache(maxsize=256)(partial(address, lists=lists))

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        method, lifetime = self._method, self._method.lifetime
        expires = min(int(now) + lifetime, LAST_TIME)
        seals: list[list[Seal]] = [[] for _ in exports]
        drafts, owners = [], []
        for export, some in zip(exports, seals, strict=True):
            route, ases = export.route, export.recipients
            to = export.recipient if method.names_recipient else self._address(ases)
            if to is None or not (ases or export.recipient):  # as over iBGP
                some.append(Seal(route.prefixes, route.section))
                continue
            for section, selection in _portions(route, some):
                hop = Hop(self._asn, self._key_id, expires, len(route.path), selection, to)
                if len(section.hops) < MOST_HOPS:
                    drafts.append(Draft(section, route.path, hop))
                    owners.append(some)
                else:
                    some.append(Seal(section.selected(hop), None, refusal=_TOO_LONG))
        # What is signed together is renewed together, and so shares a signature again.
        renewal = cache(lambda expiry: renewal_time(expiry - lifetime, lifetime, self._random))
        for section, some in zip(method.prove(drafts, self._key, now), owners, strict=True):
            hop = section.hops[-1]
            some.append(Seal(section.selected(hop), encode_section(section), renewal(hop.expires)))
        return seals


def _portions(route: Announcement, unsigned: list[Seal]) -> list[tuple[Section, int]]:
    """Each section to be signed, with the bits of those of its prefixes that are going out.

    Prefixes that a broken section does not name go on as they came, for the next AS to see.
    """
    prefixes = route.prefixes
    if route.section is None:
        ordered = sorted(prefixes)
        runs = [ordered[at : at + MOST_PREFIXES] for at in range(0, len(ordered), MOST_PREFIXES)]
        return [(Section(run), (1 << len(run)) - 1) for run in runs]
    try:
        section = skim_section(route.section)
    except MalformedError:
        section = Section([])
    if section.prefixes == prefixes:
        return [(section, (1 << len(prefixes)) - 1)]
    bits = {each: 1 << at for at, each in enumerate(section.prefixes)}
    if rest := [each for each in prefixes if each not in bits]:
        unsigned.append(Seal(rest, route.section))
    selection = sum(bits.get(each, 0) for each in prefixes)
    return [(section, selection)] if selection else []
