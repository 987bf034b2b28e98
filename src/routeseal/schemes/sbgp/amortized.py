"""S-A (Nicol, Smith and Zhao, 2004): one signature for all waiting updates and all neighbours."""

import secrets
from collections.abc import Iterator, Sequence

from routeseal.schemes.sbgp.method import FORGED, Claim, Draft, Flaw, Method, signed
from routeseal.schemes.sbgp.section import Section
from routeseal.schemes.sbgp.settings import TreeSettings
from routeseal.trust import algorithms, hash_tree

_LABEL = b"routeseal sbgp-sa v1 root\0"


class Amortized(Method):
    """A proof is a tree's salt, the way up to its root, and the signature on that."""

    name, title, section_type = "sbgp-sa", "S-A", 7
    settings = TreeSettings
    names_recipient = False

    def __init__(self, settings: TreeSettings) -> None:
        super().__init__(settings)
        self._leaves = settings.leaves

    def prove(
        self, drafts: Sequence[Draft], key: algorithms.PrivateKey, now: float
    ) -> list[Section]:
        sections = []
        for at in range(0, len(drafts), self._leaves):
            some, salt = drafts[at : at + self._leaves], secrets.token_bytes(hash_tree.SALT_SIZE)
            root, ways = hash_tree.build(salt, [self.message_of(each) for each in some])
            signature = algorithms.sign(key, _LABEL + salt + root)
            sections += [e.proved(salt, way, signature) for e, way in zip(some, ways, strict=True)]
        return sections

    def check(self, claims: Sequence[Claim], baton: bytes | None) -> Iterator[Flaw | None]:
        return (FORGED if baton or not _holds(each) else None for each in claims)


def _holds(claim: Claim) -> bool:
    """Checked signatures are remembered, so a tree's other routes cost only hashes."""
    if len(claim.hop.proof) != 3:
        return False
    salt, way, signature = claim.hop.proof
    root = hash_tree.root_of(salt, claim.message, way)
    return root is not None and signed(claim, _LABEL + salt + root, signature)
