"""One generator, with a fixed master key so that every draw is the same each run. AS1 holds P."""

from itertools import pairwise
from pathlib import Path

from msgspec.structs import replace

from routeseal.schemes.protocol import Announcement, Context, Export
from routeseal.schemes.spv.scheme import Spv
from routeseal.schemes.spv.section import decode_section, encode_section
from routeseal.schemes.spv.settings import SpvSettings
from routeseal.trust import ibs
from routeseal.trust.documents import Space
from routeseal.trust.generator.authority import Authority
from routeseal.trust.generator.ledger import Holder, Ledger, Master
from routeseal.trust.generator.region import Region
from routeseal.wire.prefix import parse_prefix

DAY, WEEK = 86400, 7 * 86400
NOW = 3000 * WEEK
P = parse_prefix("10.0.0.0/8")
KEYS, ROSTER = Path("spv.key"), Path("published/roster.pem")
MASTER = (7).to_bytes(32, "little")
VALID, FORGED = "valid verified", "invalid bad-signature"


class World:
    def __init__(self, promising=(), epoch=WEEK, grace=DAY, **shape):
        region = Region("north", ibs.master_public(MASTER), ((1, 99),), Space.of([P]), epoch, grace)
        self.authority, self.shape = Authority(region, Master(MASTER)), shape
        holders = dict.fromkeys(promising, Holder(True)) | {1: Holder(True, Space.of([P]))}
        self.ledger = Ledger(1, holders)
        self._speakers = {}

    def keys(self, epochs=2, now=NOW):
        return self.authority.spv_keys(1, self.ledger, now, epochs).as_text().encode()

    def roster(self, now=NOW):
        return self.authority.roster(self.ledger, now).as_text().encode()

    def bare(self, asn):
        """A speaker that has only the generator's public file."""
        public = self.authority.region.as_text().encode()
        settings = SpvSettings(generators=["generator.pem"], keys=KEYS, **self.shape)
        return Spv(settings, Context(asn, {}, lambda path: {path: public}))

    def speaker(self, asn):
        if asn not in self._speakers:
            self._speakers[asn] = made = self.bare(asn)
            made.load(ROSTER, self.roster(), NOW)
            if asn == 1:
                made.load(KEYS, self.keys(), NOW)
        return self._speakers[asn]

    def send(self, route, asn, to, times=1, now=NOW):
        route = prepend(route, *[asn] * times)
        [[seal]] = self.speaker(asn).sign([Export(route, frozenset([to]), recipient=to)], now)
        return replace(route, section=seal.section)

    def carry(self, *ases, prefix=P, now=NOW):
        """A route that goes from the first AS to the last."""
        route = Announcement([prefix], (), None)
        for sender, recipient in pairwise(ases):
            route = self.send(route, sender, recipient, now=now)
        return route

    def judge(self, route, asn, now=NOW):
        return says(self.speaker(asn), route, now)


def says(scheme, route, now=NOW):
    [[verdict]] = scheme.verify([route], now)
    return f"{verdict.status} {verdict.reason}"


def prepend(route, *ases):
    return replace(route, path=(*ases, *route.path))


def opened(route):
    return decode_section(route.section)


def rewrite(route, **fields):
    return replace(route, section=encode_section(replace(opened(route), **fields)))


def within(count):
    """Prefixes of AS1, each of which has its own chains."""
    return [parse_prefix(f"10.{each >> 8}.{each & 255}.0/24") for each in range(count)]
