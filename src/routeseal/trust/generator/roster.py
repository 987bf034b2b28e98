"""A generator's signed list of protected prefixes, so that a stripped signature shows."""

from typing import Annotated

from msgspec import Meta, Struct

from routeseal.base.text import count, printable, utc
from routeseal.trust import ibs
from routeseal.trust.documents import Document, Space, pack, unpack
from routeseal.trust.generator.region import Asn, Region
from routeseal.wire.reader import MalformedError

_IDENTITY = b"\0"  # the generator's own, which no holder's starts with
_LABEL = b"routeseal tbgp v1 roster\0"


class Listing(Struct, frozen=True):
    asn: Asn
    signs_all: bool  # it signs toward every neighbour
    space: Space
    routers: tuple[ibs.Bytes32, ...]  # their fingerprints


class Roster(Struct, frozen=True):
    serial: int
    expires: Annotated[int, Meta(ge=0, lt=1 << 37)]  # within the years that can be shown
    measurements: tuple[ibs.Bytes32, ...]  # the PCR values that are known to be good
    listings: tuple[Listing, ...]

    def __str__(self) -> str:
        ases = count(len(self.listings), "AS", "ASes")
        return f"roster {self.serial}, with {ases}, expires {utc(self.expires)}"


class SignedRoster(Document, frozen=True):
    title = "roster"

    region: bytes  # its id
    body: bytes
    signature: bytes

    def open(self, region: Region) -> Roster:
        """A generator is believed only about its own region."""
        name = printable(region.name)
        if not ibs.verify(region.key, _IDENTITY, _LABEL + self.body, self.signature):
            raise MalformedError(f'the roster is not signed by "{name}"')
        roster = unpack(Roster, self.body)
        for each in roster.listings:
            inside = all(map(region.holds_prefix, each.space.prefixes()))
            if not inside or (each.signs_all and not region.holds_as(each.asn)):
                raise MalformedError(f'the listing of AS{each.asn} reaches outside "{name}"')
        return roster

    def __str__(self) -> str:
        try:
            return f"{unpack(Roster, self.body)}, from generator {self.region.hex()}"
        except MalformedError:
            return f"damaged roster, from generator {self.region.hex()}"


def sign_roster(roster: Roster, region: Region, master: bytes) -> SignedRoster:
    body = pack(roster)
    return SignedRoster(region.id, body, ibs.sign(ibs.extract(master, _IDENTITY), _LABEL + body))
