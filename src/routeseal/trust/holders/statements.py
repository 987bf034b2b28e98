"""What a certified key says about an AS. Of one key's word on one AS, the highest serial counts."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

from msgspec import Meta, Struct

from routeseal.base.text import count, utc
from routeseal.trust import keys
from routeseal.trust.documents import Space, pack, unpack
from routeseal.trust.generator.region import Asn
from routeseal.trust.holders.certificates import Certificate
from routeseal.wire.prefix import Prefix, family_of, length_of
from routeseal.wire.reader import MalformedError

MOST_BYTES = 1 << 20
LAST_TIME = 2**32 - 1

_LABEL = b"routeseal holders v1 statement\0"
_ID_SIZE = 20

_Scheme = Annotated[str, Meta(pattern=r"\A[a-z0-9-]{1,32}\Z")]


class _Word(Struct, frozen=True, array_like=True, dict=True):
    asn: Asn
    serial: Annotated[int, Meta(ge=0, lt=1 << 53)]
    expires: Annotated[int, Meta(ge=0, le=LAST_TIME)]


class Attestation(_Word, frozen=True, tag=1):
    """The AS may originate these prefixes. With none, it takes the earlier ones back."""

    space: Space
    max_lengths: bytes  # one for each prefix

    def __post_init__(self) -> None:
        if not all(length_of(p) <= most <= family_of(p).bits for p, most in self.grants.items()):
            raise ValueError("a maximum length does not suit its prefix")

    @cached_property
    def grants(self) -> dict[Prefix, int]:
        return dict(zip(self.space.prefixes(), self.max_lengths, strict=True))

    @classmethod
    def of(cls, asn: int, serial: int, expires: int, grants: dict[Prefix, int]) -> "Attestation":
        space = Space.of(grants)
        return cls(asn, serial, expires, space, bytes(grants[each] for each in space.prefixes()))

    def __str__(self) -> str:
        prefixes = count(len(self.max_lengths), "prefix", "prefixes")
        return f"address attestation for AS{self.asn}, with {prefixes}"


class Declaration(_Word, frozen=True, tag=2):
    """An AS about itself."""

    neighbors: tuple[Asn, ...]
    signs_all: tuple[_Scheme, ...] = ()  # the schemes under which it signs toward every neighbour

    @cached_property
    def bits(self) -> dict[int, int]:
        """Each neighbour's place in a bit vector."""
        return {asn: at for at, asn in enumerate(self.neighbors)}

    def __str__(self) -> str:
        return f"declaration of AS{self.asn}, with {count(len(self.neighbors), 'neighbour')}"


@dataclass(frozen=True, slots=True)
class Statement:
    issuer_id: bytes
    body: bytes
    signature: bytes = field(compare=False)
    says: Attestation | Declaration = field(compare=False)

    not_before = 0

    @property
    def data(self) -> bytes:
        return self.issuer_id + self.signature + self.body

    @property
    def serial(self) -> int:
        return self.says.serial

    @property
    def expires(self) -> int:
        return self.says.expires

    @property
    def grants(self) -> dict[Prefix, int]:
        return self.says.grants if isinstance(self.says, Attestation) else {}

    def signed_by(self, issuer: Certificate) -> bool:
        key, message = issuer.key, _LABEL + self.body
        return isinstance(key, keys.PublicKey) and keys.verify(key, message, self.signature)

    def __str__(self) -> str:
        return f"{self.says}, signed by key {self.issuer_id.hex()[:8]}, expires {utc(self.expires)}"


def sign_statement(says: Attestation | Declaration, key: keys.PrivateKey) -> Statement:
    body = pack(says)
    return decode_statement(keys.public_key(key).id + keys.sign(key, _LABEL + body) + body)


def decode_statement(data: bytes) -> Statement:
    if len(data) > MOST_BYTES:
        raise MalformedError(f"a statement has more than {MOST_BYTES:,} bytes")
    start = _ID_SIZE + keys.SIGNATURE_SIZE
    if len(data) <= start:
        raise MalformedError("it is cut short")
    says = unpack(Attestation | Declaration, data[start:])  # type: ignore[arg-type]
    return Statement(data[:_ID_SIZE], data[start:], data[_ID_SIZE:start], says)
