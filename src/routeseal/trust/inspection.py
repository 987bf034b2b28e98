"""What a file holds, as the plain values that `pki inspect` prints."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from routeseal.base import files, text
from routeseal.base.errors import InputError
from routeseal.trust import file_store, keys
from routeseal.trust.certificates import Certificate, Request, Revocations
from routeseal.trust.documents import LARGEST, Document, decode_any
from routeseal.trust.generator.exchange import Grant, KeyRequest, Nonce
from routeseal.trust.generator.ledger import Ledger, Master
from routeseal.trust.generator.prefix_keys import PrefixKeys
from routeseal.trust.generator.region import Region
from routeseal.trust.generator.roster import SignedRoster
from routeseal.trust.grassroots import certificates as grassroots
from routeseal.trust.grassroots import sightings
from routeseal.trust.grassroots.first_seen import STORE_NAME, FirstSeen
from routeseal.trust.holders.inspection import holder_facts
from routeseal.trust.pal import Chunk, Pal
from routeseal.trust.platform.evidence import RouterIdentity
from routeseal.trust.platform.keyring import SealedKeys
from routeseal.trust.platform.vault import VaultSeed
from routeseal.trust.rpki.router_steps import router_facts
from routeseal.wire.prefix import format_prefix, reading_order
from routeseal.wire.reader import MalformedError

Facts = dict[str, Any]

_DOCUMENTS: tuple[type[Document], ...] = (
    *(Region, Master, Ledger, SignedRoster, Nonce, KeyRequest, Grant),
    *(RouterIdentity, SealedKeys, VaultSeed, PrefixKeys),
)


def inspect_file(path: Path, origin_facts: Callable[[bytes], Facts]) -> list[Facts]:
    try:
        return [{"file": str(path), **each} for each in _file_facts(path, origin_facts)]
    except MalformedError as error:
        raise InputError(f"{path}: {error}") from None


def _file_facts(path: Path, origin_facts: Callable[[bytes], Facts]) -> list[Facts]:
    if path.name == STORE_NAME and files.stamp(path):
        with closing(FirstSeen(path)) as store:
            return [_sightings_facts("first-seen store", len(store.holders.exact))]
    data = files.read(path, LARGEST)
    if sightings.is_export(data):
        return [_sightings_facts("first-seen export", len(sightings.read_sightings(path)))]
    if any(f"BEGIN {kind.label()}-" in text.decode(data) for kind in _DOCUMENTS):
        return [_document_facts(each) for each in decode_any(path, data, _DOCUMENTS)]
    if routers := router_facts(path, data):
        return routers
    if (facts := holder_facts(path, data)) is not None:
        return [each if isinstance(each, dict) else _facts(each) for each in facts]
    if grassroots.is_ours(data):
        filed = grassroots.decode_file(path, data)
        return [origin_facts(e) if isinstance(e, bytes) else _grassroots_facts(e) for e in filed]
    found = file_store.read(path)
    whole = [*(e for e in found if not isinstance(e, Chunk)), *file_store.read_pals(path, found)]
    return [_facts(each) for each in whole]


def _sightings_facts(kind: str, number: int) -> Facts:
    return {"kind": kind, "keys": number, "summary": f"{kind}, with {text.count(number, 'key')}"}


def _grassroots_facts(each: grassroots.Certificate | Revocations | keys.PrivateKey) -> Facts:
    if not isinstance(each, grassroots.Certificate):
        return _facts(each)
    facts: Facts = {"kind": "authority" if each.is_authority else "prefix key", "name": each.name}
    facts["prefixes"] = [format_prefix(prefix) for prefix in each.prefixes]
    facts |= {"key": each.key.id.hex(), "fingerprint": each.key.fingerprint.hex()}
    facts |= {"issuer_key": each.issuer_id.hex(), "expires": each.expires}
    return {**facts, "serial": f"{each.serial:x}", "summary": str(each)}


def _document_facts(each: Document) -> Facts:
    """With what an operator compares with the sender's copy before trusting it."""
    facts: Facts = {"kind": each.title}
    if isinstance(each, RouterIdentity):
        facts |= {"platform": each.kind, "fingerprint": each.fingerprint.hex()}
    elif isinstance(each, Region):
        facts |= {"key": each.key.hex(), "ases": each.ases}
        facts["prefixes"] = [format_prefix(prefix) for prefix in each.space.prefixes()]
        facts |= {"epoch": each.epoch, "lifetime": each.lifetime}
    elif isinstance(each, KeyRequest):
        facts |= {"asn": each.asn, "fingerprint": each.router.fingerprint.hex()}
        facts["measurement"] = each.quote.value.hex()
    return {**facts, "summary": str(each)}


def _facts(each: Certificate | Request | Revocations | Pal | keys.PrivateKey) -> Facts:
    facts: Facts
    if isinstance(each, Certificate):
        facts = {"kind": each.level.value, "ases": each.ranges, "key": each.key.id.hex()}
        facts |= {"issuer_key": each.issuer_id.hex(), "expires": each.expires}
        facts["serial"] = f"{each.serial:x}"
    elif isinstance(each, Request):
        facts = {"kind": "request", "asn": each.asn, "key": each.key.id.hex()}
    elif isinstance(each, Revocations):
        facts = {"kind": "revocation list", "issuer_key": each.issuer_id.hex()}
        facts["revoked"] = [f"{serial:x}" for serial in sorted(each.serials)]
    elif isinstance(each, Pal):
        edition, said = each.edition, each.assertions
        facts = {"kind": "PAL", "asn": edition.asn, "serial": edition.serial}
        facts |= {"issuer_key": edition.issuer_id.hex(), "expires": edition.expires}
        facts["signs_all"] = said.signs_all
        facts["assertions"] = [
            {"asn": asn, "prefixes": [format_prefix(p) for p in sorted(some, key=reading_order)]}
            for asn, some in {edition.asn: said.own, **said.neighbors}.items()
        ]
    else:
        public = keys.public_key(each)
        key_id, fingerprint = public.id.hex(), public.fingerprint.hex()
        facts = {"kind": "private key", "key": key_id, "fingerprint": fingerprint}
        return {**facts, "summary": f"private key {key_id[:8]}, fingerprint {fingerprint[:16]}"}
    return {**facts, "summary": str(each)}
