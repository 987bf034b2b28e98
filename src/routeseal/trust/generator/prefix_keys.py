"""SPV's identity-based prefix keys. They leave a generator as a file, with no attestation."""

from msgspec import Struct

from routeseal.base.text import count
from routeseal.trust import ibs
from routeseal.trust.documents import Document
from routeseal.trust.generator.exchange import EpochKeys
from routeseal.trust.generator.region import Identity, Region


def spv_identity(identity: Identity) -> bytes:
    """Apart from TBGP's, whose keys must never be seen outside a TPM."""
    return b"\3" + bytes(identity)


class PrefixKey(Struct, frozen=True):
    region: bytes  # its id
    identity: Identity
    key: ibs.Key

    def is_from(self, region: Region) -> bool:
        """Whether what it signs would verify."""
        return ibs.verify(region.key, spv_identity(self.identity), b"", ibs.sign(self.key, b""))


class PrefixKeys(Document, frozen=True):
    title = "set of SPV keys"
    secret = True

    epochs: tuple[EpochKeys, ...]

    def keys(self) -> list[PrefixKey]:
        return [
            PrefixKey(each.region, identity, key)
            for each in self.epochs
            for identity, key in each.by_identity().items()
            if identity.prefix is not None
        ]

    def __str__(self) -> str:
        ases = ", ".join(dict.fromkeys(f"AS{each.asn}" for each in self.epochs))
        prefixes = count(len({each.identity.prefix for each in self.keys()}), "prefix", "prefixes")
        return f"SPV keys of {ases}, for {prefixes} and {count(len(self.epochs), 'epoch')}"
