"""Plain S-BGP (Kent, Lynn and Seo, 2000): a signature a hop. Its relatives override a part."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from msgspec import Struct

from routeseal.schemes.protocol import Announcement
from routeseal.schemes.sbgp.section import Hop, Section, nested_bytes
from routeseal.schemes.sbgp.settings import SbgpSettings
from routeseal.schemes.verdict import Check, Status
from routeseal.trust import algorithms
from routeseal.trust.algorithms import Algorithm, PrivateKey
from routeseal.wire.aspath import AsPath, collapse


class Draft(Struct, frozen=True, gc=False):
    """Our hop, yet without its proof, and the section that it is to join."""

    section: Section
    path: AsPath
    hop: Hop

    def proved(self, *proof: bytes, baton: bytes = b"") -> Section:
        section, hop = self.section, self.hop
        whole = Hop(hop.asn, hop.key, hop.expires, hop.length, hop.selection, hop.recipient, proof)
        return Section(section.prefixes, (*section.hops, whole), baton, section.parts)


class Claim(Struct, frozen=True, gc=False):
    """A hop to be checked."""

    hop: Hop
    message: bytes
    key: algorithms.PublicKey | None  # None if we lack its certificate


class Flaw(NamedTuple):
    status: Status
    reason: str
    detail: str  # in which {} stands for the hop's AS

    def about(self, name: str, objects: tuple[object, ...]) -> Check:
        return Check(name, self.status, self.reason, self.detail.replace("{}", name), objects)


FORGED = Flaw(
    Status.INVALID, "bad-signature", "{} did not sign this route: its signature does not verify."
)


class Method:
    """How a hop proves what it says."""

    name, title, section_type = "sbgp", "S-BGP", 5
    settings: type[SbgpSettings] = SbgpSettings
    key_kinds: Sequence[Algorithm] = algorithms.ALGORITHMS  # the lab takes the first
    names_recipient = True  # or else all of them at once, in a vector
    aggregates = True
    secret_baton = False  # so it is left out of an aggregate's parts

    def __init__(self, settings: SbgpSettings) -> None:
        self.label, self.lifetime = f"routeseal {self.name} v1 hop", settings.lifetime

    def message(self, section: Section, number: int, ases: AsPath, hop: Hop) -> bytes:
        """What the hop of this number proves. `ases` is its path, without prepending."""
        return nested_bytes(self.label, section, number, ases, hop)

    def message_of(self, draft: Draft) -> bytes:
        section = draft.section
        return self.message(section, len(section.hops), collapse(draft.path), draft.hop)

    def prove(self, drafts: Sequence[Draft], key: PrivateKey, now: float) -> list[Section]:
        return [each.proved(algorithms.sign(key, self.message_of(each))) for each in drafts]

    def check(self, claims: Sequence[Claim], baton: bytes | None) -> Iterable[Flaw | None]:
        """For each hop, origin first. The caller stops at the first lie."""
        for each in claims:
            sound = not baton and len(proof := each.hop.proof) == 1
            yield None if sound and signed(each, each.message, proof[0]) else FORGED

    def hear(self, route: Announcement) -> None:
        """A route that we may come to pass on."""


def signed(claim: Claim, message: bytes, signature: bytes) -> bool:
    """A missing certificate is the caller's to report."""
    return claim.key is None or algorithms.verify(claim.key, message, signature)
