"""All that a generator remembers, and the changes that its operator makes to that."""

from collections.abc import Iterable
from typing import Self

from msgspec import Struct, field
from msgspec.structs import replace

from routeseal.base.errors import InputError
from routeseal.base.text import count
from routeseal.trust import ibs
from routeseal.trust.documents import Document, Space
from routeseal.trust.generator.region import Asn, Region
from routeseal.trust.platform.endorsement import check_endorsement
from routeseal.trust.platform.evidence import RouterIdentity
from routeseal.trust.platform.makers import is_authority
from routeseal.wire.prefix import Prefix, format_prefix


class Master(Document, frozen=True):
    title = "master key"
    secret = True

    scalar: ibs.Bytes32

    def __post_init__(self) -> None:
        if not 0 < int.from_bytes(self.scalar, "little") < ibs.ORDER:
            raise ValueError("it is out of range")

    def __repr__(self) -> str:
        return "a key generator's master key"


class Holder(Struct, frozen=True):
    signs_all: bool = False
    space: Space = Space()
    routers: tuple[RouterIdentity, ...] = ()


class Ledger(Document, frozen=True):
    title = "ledger"

    serial: int = 0  # rises with each of the operator's changes
    holders: dict[Asn, Holder] = field(default_factory=dict)
    measurements: tuple[ibs.Bytes32, ...] = ()
    endorsers: tuple[bytes, ...] = ()  # TPM makers' certificates, in DER
    spent: dict[bytes, int] = field(default_factory=dict)  # nonces, until they lapse

    def enrolling(
        self,
        region: Region,
        asn: int,
        routers: Iterable[RouterIdentity],
        prefixes: Iterable[Prefix],
        signs_all: bool | None,
        now: float,
    ) -> Self:
        """Adds to what the AS has."""
        old = self.holders.get(asn, Holder())
        new = Holder(
            old.signs_all if signs_all is None else signs_all,
            Space.of([*old.space.prefixes(), *prefixes]),
            tuple(dict.fromkeys([*old.routers, *routers])),
        )
        for prefix in new.space.prefixes():
            if not region.holds_prefix(prefix):
                raise InputError(f"{format_prefix(prefix)} is outside the region of {region}")
        if not region.holds_as(asn) and (new.signs_all or new.space == Space()):
            raise InputError(f"AS{asn} is outside the region of {region}")
        for router in new.routers[len(old.routers) :]:
            check_endorsement(router, self.endorsers, now)
        return self._changed(holders=self.holders | {asn: new})

    def removing(self, asn: int, routers: Iterable[bytes], prefixes: Iterable[Prefix]) -> Self:
        """Routers by fingerprint. With neither those nor prefixes, the whole AS goes."""
        if asn not in self.holders:
            raise InputError(f"AS{asn} is not enrolled")
        holders, old = self.holders.copy(), self.holders[asn]
        kept_routers = {each.fingerprint: each for each in old.routers}
        kept_space = set(old.space.prefixes())
        for fingerprint in set(routers):
            if kept_routers.pop(fingerprint, None) is None:
                raise InputError(f"AS{asn} has no router {fingerprint.hex()}")
        for prefix in set(prefixes):
            if prefix not in kept_space:
                raise InputError(f"AS{asn} is not enrolled for {format_prefix(prefix)}")
            kept_space.remove(prefix)
        holders[asn] = Holder(old.signs_all, Space.of(kept_space), tuple(kept_routers.values()))
        if holders[asn] == old:
            del holders[asn]
        return self._changed(holders=holders)

    def allowing(self, measurement: bytes, *, allowed: bool = True) -> Self:
        if not allowed and measurement not in self.measurements:
            raise InputError(f"the measurement {measurement.hex()} is not among those allowed")
        others = [each for each in self.measurements if each != measurement]
        return self._changed(measurements=(*others, measurement) if allowed else tuple(others))

    def endorsing(self, certificates: Iterable[bytes], *, trusted: bool = True) -> Self:
        named = dict.fromkeys(certificates)
        if trusted and not all(map(is_authority, named)):
            raise InputError("an endorser's certificate should be that of a certificate authority")
        if not trusted and not all(each in self.endorsers for each in named):
            raise InputError("that certificate is not among the endorsers")
        others = [each for each in self.endorsers if each not in named]
        return self._changed(endorsers=(*others, *named) if trusted else tuple(others))

    def _changed(self, **changes: object) -> Self:
        return replace(self, serial=self.serial + 1, **changes)

    def __str__(self) -> str:
        return f"ledger {self.serial}, with {count(len(self.holders), 'AS', 'ASes')}"
