"""Validators' exports, as Routinator, rpki-client, OctoRPKI, FORT and StayRTR spell them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import cast

from msgspec import Struct, field

from routeseal.base import files, text
from routeseal.trust.rpki import fields
from routeseal.trust.rpki.export_csv import decode_csv
from routeseal.trust.rpki.fields import Number, asn_of, one_of, time_of, vrp_of
from routeseal.trust.rpki.json_text import decode_json, is_json
from routeseal.trust.rpki.payloads import NEVER, Aspa, Payload, Payloads, RouterKey

LARGEST = 1024 * files.MEGABYTE  # unpacked; the whole RPKI of 2025 takes 72


class _Validity(Struct, rename="camel", gc=False):
    not_after: str


class _Object(Struct, rename="camel", gc=False):
    """One of the signed objects that Routinator's `jsonext` lists behind an entry."""

    chain_validity: _Validity | None = None


class _Entry(Struct, kw_only=True, gc=False):
    expires: int | float | str | None = None
    source: tuple[_Object, ...] | str = ()

    @property
    def expiry(self) -> float:
        if self.expires is not None:
            return time_of(self.expires)
        if not self.source or isinstance(self.source, str):
            return NEVER
        chains = (each.chain_validity for each in self.source)
        return max(time_of(each.not_after) if each else NEVER for each in chains)


class RoaEntry(_Entry, gc=False):
    asn: Number
    prefix: str
    max_length: Number | None = field(name="maxLength", default=None)
    snake_length: Number | None = field(name="max_length", default=None)  # as `show trust` has it


class _Provider(Struct):
    asid: Number


class _Aspa(_Entry):
    customer: Number | None = None
    customer_asid: Number | None = None
    providers: list[Number | _Provider] | None = None
    provider_set: list[Number | _Provider] | None = None

    @property
    def payload(self) -> Aspa:
        listed = one_of("providers", self.providers, self.provider_set)
        return Aspa(
            asn_of(one_of("customer", self.customer, self.customer_asid)),
            frozenset(asn_of(e.asid if isinstance(e, _Provider) else e) for e in listed),
        )


class _Key(_Entry):
    asn: Number
    ski: str | None = None
    upper_ski: str | None = field(name="SKI", default=None)
    pubkey: str | None = None
    spki: str | None = None
    public_key: str | None = field(name="routerPublicKey", default=None)

    @property
    def payload(self) -> RouterKey:
        return RouterKey(
            asn_of(self.asn),
            fields.ski_of(one_of("SKI", self.ski, self.upper_ski)),
            fields.octets_of(one_of("public key", self.pubkey, self.spki, self.public_key)),
        )


class _Metadata(Struct):
    buildtime: float | str | None = None
    generated: float | str | None = None
    generated_time: str | None = field(name="generatedTime", default=None)


class _Export(Struct):
    metadata: _Metadata | None = None
    roas: list[RoaEntry] | None = None
    aspas: list[_Aspa] | None = None
    provider_authorizations: dict[str, list[_Aspa] | None] | None = None  # by address family
    bgpsec_keys: list[_Key] | None = None
    camel_keys: list[_Key] | None = field(name="routerKeys", default=None)
    kebab_keys: list[_Key] | None = field(name="router-keys", default=None)
    slurm_version: object = field(name="slurmVersion", default=None)


_NAMES = [
    name
    for each in (_Validity, _Object, RoaEntry, _Provider, _Aspa, _Key, _Metadata, _Export)
    for name in each.__struct_encode_fields__
]

Sift = Callable[[list[RoaEntry]], list[RoaEntry]]  # keeps some for itself, and returns the rest


def read_export(path: Path, sift: Sift | None = None) -> Payloads:
    return decode_export(path, files.read(path, LARGEST), sift)


def decode_export(path: Path, data: bytes, sift: Sift | None = None) -> Payloads:
    """JSON or CSV, with what has expired left in. One bad entry raises InputError for all."""
    with fields.blaming(path):
        return _decode_json(data, sift) if is_json(data) else decode_csv(text.decode(data))


def _decode_json(data: bytes, sift: Sift | None) -> Payloads:
    export = decode_json(data, _Export, _NAMES)
    if export.slurm_version is not None:
        raise ValueError("it is a SLURM file, and not a validator's export")
    # ASPA once told the families apart. It no longer does, so a provider for either counts.
    families = export.provider_authorizations or {}
    others: dict[str, Sequence[_Aspa | _Key] | None] = {
        "aspas": export.aspas,
        **{f"provider_authorizations, {name}": each for name, each in families.items()},
        "bgpsec_keys": export.bgpsec_keys,
        "routerKeys": export.camel_keys,
        "router-keys": export.kebab_keys,
    }
    if export.roas is None and all(each is None for each in others.values()):
        raise ValueError('it is not a validator\'s export: it has no "roas", "aspas" or keys')
    found = Payloads(built=_build_time(export.metadata or _Metadata()))

    def add_roa(roa: RoaEntry) -> None:
        longest = roa.snake_length if roa.max_length is None else roa.max_length
        expires = roa.expires if isinstance(roa.expires, int) else roa.expiry
        found.add(vrp_of(roa.asn, roa.prefix, longest), expires)

    def add_other(entry: _Aspa | _Key) -> None:
        found.add(entry.payload, entry.expiry)

    roas = sift(export.roas) if sift and export.roas else export.roas or []
    if (usual := _usual_roas(roas)) is not None:
        found.expiries = usual
    else:
        fields.read_each("roas", roas, add_roa)
    for name, entries in others.items():
        fields.read_each(name, entries or (), add_other)
    return found


def _usual_roas(roas: list[RoaEntry]) -> dict[Payload, float] | None:
    """In half the time, if all are good, none repeats, and any expiry is in plain seconds."""
    expiries = [NEVER if e.expires is None and not e.source else e.expires for e in roas]
    if not all(isinstance(each, int) or each == NEVER for each in set(expiries)):
        return None
    try:
        vrps = [
            vrp_of(e.asn, e.prefix, e.snake_length if e.max_length is None else e.max_length)
            for e in roas
        ]
    except ValueError:
        return None
    found = dict(zip(vrps, expiries, strict=True))
    return cast(dict[Payload, float], found) if len(found) == len(roas) else None


def _build_time(metadata: _Metadata) -> float | None:
    for given in (metadata.buildtime, metadata.generated, metadata.generated_time):
        if given is not None:
            try:
                return time_of(given)
            except ValueError as error:
                raise ValueError(f"metadata: {error}") from None
    return None
