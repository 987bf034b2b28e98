"""S-BGP with a chain of one-time keys: section 5.1.3 of Hu, Perrig and Sirbu's SPV paper.

Each adopter signs with the key that it was handed too, and hands on only a new one. To cut an
adopter out of a path takes the key that it was handed, even behind an AS that does not sign.
"""

import hashlib
import secrets
from collections.abc import Iterator, Sequence
from functools import lru_cache

from nacl import bindings as sodium
from nacl.exceptions import CryptoError

from routeseal.schemes.sbgp.method import FORGED, Claim, Draft, Flaw, Method, signed
from routeseal.schemes.sbgp.section import Section
from routeseal.schemes.verdict import Status
from routeseal.trust import algorithms, failures

_LABEL = b"routeseal sbgp-keychain v1 link\0"
_KEY_SIZE, _SIGNATURE_SIZE = 32, 64  # Ed25519's, of a seed as of a public key

_NOT_HANDED = Flaw(
    Status.INVALID,
    "broken-chain",
    "{} did not hold the one-time key of the signer before it: an AS was cut out.",
)
_NOT_THE_END = Flaw(
    Status.INVALID,
    "broken-chain",
    "The route lacks the one-time key that {} handed on: a later AS was cut out.",
)


class Keychain(Method):
    """A proof is the new public key, the speaker's signature, and the handed key's on both."""

    name, title, section_type = "sbgp-keychain", "S-BGP key chain", 6
    secret_baton = True

    def prove(
        self, drafts: Sequence[Draft], key: algorithms.PrivateKey, now: float
    ) -> list[Section]:
        return [self._prove(each, key) for each in drafts]

    def check(self, claims: Sequence[Claim], baton: bytes | None) -> Iterator[Flaw | None]:
        handed = None
        for each in claims:
            public, signature, link = each.hop.proof if len(each.hop.proof) == 3 else [b""] * 3
            message = each.message + public
            if len(public) != _KEY_SIZE or not signed(each, message, signature):
                yield FORGED
            elif not _linked(handed, _linking(message, signature), link):
                yield _NOT_HANDED
            elif each is claims[-1] and baton is not None and _public(baton) != public:
                yield _NOT_THE_END
            else:
                handed = public
                yield None

    def _prove(self, draft: Draft, key: algorithms.PrivateKey) -> Section:
        seed, handed = secrets.token_bytes(_KEY_SIZE), draft.section.baton
        public, _ = sodium.crypto_sign_seed_keypair(seed)
        message, link = self.message_of(draft) + public, b""
        signature = algorithms.sign(key, message)
        if len(handed) == _KEY_SIZE:
            _, secret = sodium.crypto_sign_seed_keypair(handed)
            link = sodium.crypto_sign(_linking(message, signature), secret)[:_SIGNATURE_SIZE]
        return draft.proved(public, signature, link, baton=seed)


def _public(seed: bytes) -> bytes | None:
    return sodium.crypto_sign_seed_keypair(seed)[0] if len(seed) == _KEY_SIZE else None


def _linking(message: bytes, signature: bytes) -> bytes:
    """What the handed key signs."""
    return _LABEL + hashlib.sha256(message + signature).digest()


def _linked(handed: bytes | None, message: bytes, link: bytes) -> bool:
    if handed is None:  # to the first signer
        return not link
    return len(link) == _SIGNATURE_SIZE and _verify(handed, message, link)


@lru_cache(maxsize=1 << 15)
def _verify(public: bytes, message: bytes, signature: bytes) -> bool:
    try:
        sodium.crypto_sign_open(signature + message, public)
    except CryptoError:
        return failures.note()
    return True
