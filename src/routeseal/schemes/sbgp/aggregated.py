"""SAS (Zhao, Smith and Nicol, 2005): one RSA signature for the whole path, as the baton."""

from collections.abc import Sequence
from functools import lru_cache

from cryptography.hazmat.primitives.asymmetric import rsa

from routeseal.schemes.sbgp.method import FORGED, Claim, Draft, Flaw, Method
from routeseal.schemes.sbgp.section import Section
from routeseal.schemes.verdict import Status
from routeseal.trust import algorithms, sequential

_signer = lru_cache(maxsize=64)(sequential.Signer)

_SOMEONE_LIED = FORGED._replace(
    detail="The one signature of all the signers, from {} on, does not verify."
)
_UNCHECKED = Flaw(
    Status.UNKNOWN,
    "no-certificate",
    "What {} signed cannot be checked without the certificate of every signer.",
)


class Aggregated(Method):
    """A proof is a salt and a carry."""

    name, title, section_type = "sbgp-sas", "SAS", 8
    key_kinds = ("rsa-2048", "rsa-1024", "rsa-3072", "rsa-4096")

    def prove(
        self, drafts: Sequence[Draft], key: algorithms.PrivateKey, now: float
    ) -> list[Section]:
        assert isinstance(key, rsa.RSAPrivateKey)
        signer, sections = _signer(key), []
        for each in drafts:
            baton, share = signer.extend(each.section.baton, self.message_of(each))
            sections.append(each.proved(share.salt, share.carry, baton=baton))
        return sections

    def check(self, claims: Sequence[Claim], baton: bytes | None) -> list[Flaw | None]:
        if any(each.key is None for each in claims):
            return [_UNCHECKED] * len(claims)
        shares = [
            sequential.Share(each.key, each.message, *each.hop.proof)
            for each in claims
            if isinstance(each.key, algorithms.RsaKey) and len(each.hop.proof) == 2
        ]
        sound = len(shares) == len(claims) and sequential.verify(shares, baton or b"")
        return [None if sound else _SOMEONE_LIED] * len(claims)
