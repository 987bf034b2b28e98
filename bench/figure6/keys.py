"""A key generator: AS2's keys go into a vault, and the bench signs for the ASes before it."""

import time
from collections.abc import Iterable, Sequence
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
    def __init__(self, folder: Path, owned: Iterable[Prefix], router: int = AS2) -> None:
        """`owned` are the prefixes that AS1 has keys for. `router` is AS2's real number."""
        space, none = frozenset(owned), frozenset[Prefix]()
        members = [
            Member(AS1, (), space, space, {}, signs=True),
            Member(router, ("as2",), none, none, {}, signs=True),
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

    def sign(
        self,
        prefixes: list[Prefix],
        path: AsPath,
        signer: int,
        recipient: int,
        owned: Prefix | None = None,
    ) -> bytes:
        """An envelope, by the key of `owned` or else the AS's. With no path, it withdraws."""
        now, region = time.time(), self._region
        identity = Identity(region.epoch_at(now), signer, owned)
        kind = Kind.ORIGIN if owned else Kind.TRANSIT if path else Kind.WITHDRAWAL
        said = Statement(
            kind, region.id, identity, recipient, int(now * MICROSECONDS), len(path), prefixes
        )
        section = sign_section(said, path, self._key(bytes(identity)))
        return encode_envelope({SECTION_TYPE: section}) or b""

    def signed(self, envelope: bytes, path: AsPath, recipient: int) -> Sequence[Prefix]:
        """The prefixes for which the last AS on the path has signed it, for this neighbour."""
        if (section := readable_sections(envelope).get(SECTION_TYPE)) is None:
            return []
        said = decode_section(section)
        meant = (said.identity.asn, said.recipient) == (path[0], recipient)
        sound = meant and is_signed(section, said.identity, path, self._region.key)
        return said.prefixes if sound else []
