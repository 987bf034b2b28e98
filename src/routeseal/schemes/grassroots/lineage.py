"""The prefix keys that stand behind a route's signature, by delegation or succession."""

from msgspec import Struct

from routeseal.schemes.grassroots.section import Section
from routeseal.schemes.verdict import NEVER
from routeseal.trust.grassroots.certificates import Certificate, Claim
from routeseal.wire.prefix import contains

MOST_DELEGATIONS = 4  # from the signing key up, successions included


class Lineage(Struct, frozen=True):
    signer: Certificate
    claims: dict[Claim, Certificate]  # the signer's, and that of each key that vouches for it
    heirs: dict[Claim, Claim]  # a key that hands over its whole prefix, and the key that gets it
    self_signed: bool  # the signer claims the prefix in its own right
    until: float  # when a date in it passes

    def last_heir(self, claim: Claim) -> Claim:
        while claim in self.heirs:
            claim = self.heirs[claim]
        return claim


def trace(section: Section, now: float) -> Lineage:
    """Each link is in date, and within its issuer's prefix. A key counts once, so loops end."""
    keys = [each for each in section.certificates if not each.is_authority]
    live = [each for each in keys if each.in_date(now)]
    signer = section.certificates[0]
    claims, generation = {signer.claim: signer}, [signer.claim]
    heirs: dict[Claim, Claim] = {}
    for _ in range(MOST_DELEGATIONS):
        links = [
            (link, issuer)
            for link in live
            if link.claim in generation
            for issuer in keys
            if issuer.claim not in claims
            and contains(issuer.prefixes[0], link.prefixes[0])
            and link.signed_by(issuer.key)
        ]
        claims |= {issuer.claim: issuer for _, issuer in links}
        heirs |= {i.claim: link.claim for link, i in links if i.prefixes == link.prefixes}
        generation = [issuer.claim for _, issuer in links]
    turns = [t for each in keys for t in (each.not_before, each.expires) if t > now]
    self_signed = any(each.claim == signer.claim and each.is_self_signed for each in live)
    return Lineage(signer, claims, heirs, self_signed, min([NEVER, section.expires, *turns]))
