"""An attacker's router, made to send what its own schemes would hold back."""

from collections.abc import Callable, Sequence

from routeseal.attestation.service import Service
from routeseal.lab.attacks import Lie
from routeseal.lab.services import InProcess
from routeseal.router.router import Router
from routeseal.schemes.protocol import Export, Scheme, Seal
from routeseal.schemes.tbgp import section as tbgp
from routeseal.schemes.tbgp.keys import Keys
from routeseal.wire.attributes import Attributes
from routeseal.wire.envelope import encode_envelope
from routeseal.wire.prefix import family_of
from routeseal.wire.sections import in_envelope, with_own_sections


def tell(
    router: Router, lie: Lie, services: Sequence[InProcess], note: Callable[[str], None]
) -> None:
    """`note` hears why the router has no keys, and each refusal that is overridden."""
    loot = [each.service for each in services if isinstance(each.service, Service)]
    for service in loot:
        if problem := service.custodian.holdings.problem:
            note(f"we cannot sign: {problem}")
    for scheme in router.schemes:
        stolen = lie.steals_keys and scheme.section_type == tbgp.SECTION_TYPE
        signer = _Signer(scheme, loot[0].custodian.keys if stolen else None, note)
        scheme.sign = signer.sign  # type: ignore[method-assign]
    next_hop = bytes(family_of(lie.prefix).bits // 8)  # export fills it in
    envelope = encode_envelope({k: each for k, each in lie.sections.items() if in_envelope(k)})
    forged = Attributes(path=lie.path, next_hop=next_hop, envelope=envelope)
    router.routing.originate(lie.prefix, with_own_sections(forged, lie.sections))


class _Signer:
    def __init__(self, scheme: Scheme, stolen: Keys | None, note: Callable[[str], None]) -> None:
        self._honest, self._stolen, self._note = scheme.sign, stolen, note
        self._earlier: dict[object, bytes | None] = {}

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        return [
            [self._anyway(seal, export, now) for seal in seals]
            for export, seals in zip(exports, self._honest(exports, now), strict=True)
        ]

    def _anyway(self, seal: Seal, export: Export, now: float) -> Seal:
        """With a stolen key, a signature that it was given before, or else what it heard."""
        route = export.route
        what = tuple(seal.prefixes), route.path, export.recipient
        if not seal.refusal:
            self._earlier[what] = seal.section
            return seal
        if (key := self._stolen and self._stolen.of_as(now)) and export.recipient:
            said = tbgp.Statement(
                *(tbgp.Kind.TRANSIT, key.region.id, key.identity, export.recipient),
                *(int(now * tbgp.MICROSECONDS) + 1000, len(route.path), seal.prefixes),
            )
            return Seal(seal.prefixes, tbgp.sign_section(said, route.path, key.key))
        self._note(seal.refusal)
        return Seal(seal.prefixes, self._earlier.get(what, route.section))
