"""Validators' exports."""

import base64
import json
from pathlib import Path

from routeseal.trust.rpki.payloads import NEVER, Aspa, Exceptions, Payloads, Roa, RouterKey
from routeseal.wire.prefix import parse_prefix


def decode_export(path: Path, data: bytes) -> Payloads:
    """Raises InputError."""
    document, found = json.loads(data), Payloads()
    for each in document.get("roas", ()):
        roa = Roa(parse_prefix(each["prefix"]), each["maxLength"], each["asn"])
        found.expiries[roa.vrp] = each.get("expires", NEVER)
    for each in document.get("aspas", ()):
        found.expiries[Aspa(each["customer_asid"], frozenset(each["providers"]))] = NEVER
    for each in document.get("bgpsec_keys", ()):
        key = RouterKey(each["asn"], bytes.fromhex(each["ski"]), base64.b64decode(each["pubkey"]))
        found.expiries[key] = NEVER
    return found


def decode_slurm(path: Path, data: bytes) -> Exceptions:
    """Raises InputError."""
    raise NotImplementedError
