"""What a file holds, as the plain values that `pki inspect` prints."""

from pathlib import Path
from typing import Any

from routeseal.base import files, text
from routeseal.trust import file_store, keys
from routeseal.trust.certificates import Certificate, Request, Revocations
from routeseal.trust.documents import LARGEST, Document, decode_any
from routeseal.trust.generator.exchange import Grant, KeyRequest, Nonce
from routeseal.trust.generator.ledger import Ledger, Master
from routeseal.trust.generator.region import Region
from routeseal.trust.generator.roster import SignedRoster
from routeseal.trust.pal import Chunk, Pal
from routeseal.trust.platform.evidence import RouterIdentity
from routeseal.trust.platform.keyring import SealedKeys
from routeseal.trust.platform.vault import VaultSeed
from routeseal.wire.prefix import format_prefix, reading_order

_DOCUMENTS: tuple[type[Document], ...] = (
    *(Region, Master, Ledger, SignedRoster, Nonce, KeyRequest, Grant),
    *(RouterIdentity, SealedKeys, VaultSeed),
)


def inspect_file(path: Path) -> list[dict[str, Any]]:
    data = files.read(path, LARGEST)
    if any(f"BEGIN {kind.label()}-" in text.decode(data) for kind in _DOCUMENTS):
        documents = decode_any(path, data, _DOCUMENTS)
        return [{"file": str(path), **_document_facts(each)} for each in documents]
    found = file_store.read(path)
    whole = [*(e for e in found if not isinstance(e, Chunk)), *file_store.read_pals(path, found)]
    return [{"file": str(path), **_facts(each)} for each in whole]


def _document_facts(each: Document) -> dict[str, Any]:
    """With what an operator compares with the sender's copy before trusting it."""
    facts: dict[str, Any] = {"kind": each.title}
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


def _facts(each: Certificate | Request | Revocations | Pal | keys.PrivateKey) -> dict[str, Any]:
    facts: dict[str, Any]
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
        key_id = keys.public_key(each).id.hex()
        return {"kind": "private key", "key": key_id, "summary": f"private key {key_id[:8]}"}
    return {**facts, "summary": str(each)}
