"""A key generator: AS2's keys go into a vault, and the bench signs for the ASes before it."""

import time
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path

from bench.figure6.network import AS1, AS2
from routeseal.base import files
from routeseal.schemes.equipment import Member
from routeseal.schemes.tbgp.equipment import equip
from routeseal.schemes.tbgp.section import (
    MICROSECONDS,
    SECTION_TYPE,
    Kind,
    Statement,
    decode_section,
    is_signed,
    sign_section,
)
from routeseal.trust import ibs
from routeseal.trust.generator.folder import MASTER_NAME, PUBLIC_NAME
from routeseal.trust.generator.ledger import Master
from routeseal.trust.generator.region import Identity, Region
from routeseal.wire.aspath import AsPath
from routeseal.wire.envelope import encode_envelope, readable_sections
from routeseal.wire.prefix import Prefix


class Keys:
    def __init__(self, folder: Path, owned: Iterable[Prefix]) -> None:
        """`owned` are the prefixes that AS1 has keys for."""
        space, none = frozenset(owned), frozenset[Prefix]()
        members = [
            Member(AS1, (), space, space, {}, signs=True),
            Member(AS2, ("as2",), none, none, {}, signs=True),
        ]
        made = equip(members, time.time())
        for name, text in (made.public | made.secret).items():
            files.write(folder / name, text, secret=name in made.secret)
        generator = folder / "tbgp"
        self.settings: dict[str, object] = {
            "generators": [str(generator / PUBLIC_NAME)],
            "directory": str(generator / "published"),
            "vault": str(folder / "as2" / "vault"),
        }
        self._region = Region.read(generator / PUBLIC_NAME)
        self._key = cache(partial(ibs.extract, Master.read(generator / MASTER_NAME).scalar))

    def envelope(self, prefix: Prefix, path: AsPath, owned: Prefix | None) -> bytes:
        """As AS1 signs for AS2: with the key of `owned`, or else with its AS key."""
        now, region = time.time(), self._region
        identity = Identity(region.epoch_at(now), AS1, owned)
        kind = Kind.ORIGIN if owned else Kind.TRANSIT
        said = Statement(
            kind, region.id, identity, AS2, int(now * MICROSECONDS), len(path), [prefix]
        )
        section = sign_section(said, path, self._key(bytes(identity)))
        return encode_envelope({SECTION_TYPE: section}) or b""

    def verifies(self, envelope: bytes, prefix: bytes, path: AsPath, recipient: int) -> bool:
        """Whether the last AS on the path has signed just this route, for this neighbour."""
        if (section := readable_sections(envelope).get(SECTION_TYPE)) is None:
            return False
        said = decode_section(section)
        meant = (said.identity.asn, said.recipient, said.prefixes) == (path[0], recipient, [prefix])
        return meant and is_signed(section, said.identity, path, self._region.key)
