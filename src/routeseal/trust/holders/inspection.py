"""What `pki inspect` says of a holder's or an entity's file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from routeseal.base.errors import InputError
from routeseal.trust import algorithms, keys, objects
from routeseal.trust.certificates import Revocations
from routeseal.trust.holders.certificates import Certificate, Request
from routeseal.trust.holders.objects import Stored, decode_file, is_ours
from routeseal.trust.holders.statements import Attestation, Statement
from routeseal.wire.prefix import format_prefix

Facts = dict[str, Any]


def holder_facts(path: Path, data: bytes) -> list[Facts | Revocations | keys.PrivateKey] | None:
    """None if the file is not one of theirs. What all schemes share is left to the caller."""
    if not is_ours(data) and (
        _reads(objects.decode_file, path, data) or not _reads(decode_file, path, data)
    ):
        return None  # keys and requests have no mark, and psBGP's would pass for ours
    found = decode_file(path, data)
    return [
        each if isinstance(each, Revocations | keys.PrivateKey) else _facts(each) for each in found
    ]


def _reads(decode: Callable[[Path, bytes], object], path: Path, data: bytes) -> bool:
    try:
        decode(path, data)
    except InputError:
        return False
    return True


def _facts(each: Stored) -> Facts:
    facts: Facts
    if isinstance(each, Certificate):
        facts = {"kind": str(each.role), "name": each.name, "ases": each.ases}
        facts |= {"prefixes": [*map(format_prefix, each.space.exact)], "key": each.key.id.hex()}
        facts |= {"issuer_key": each.issuer_id.hex(), "expires": each.expires}
        facts["serial"] = f"{each.serial:x}"
    elif isinstance(each, Request):
        facts = {"kind": "request", "name": each.name, "key": each.key.id.hex()}
    elif isinstance(each, Statement):
        says = each.says
        facts = {"kind": type(says).__name__.lower(), "asn": says.asn, "serial": says.serial}
        facts |= {"issuer_key": each.issuer_id.hex(), "expires": says.expires}
        if isinstance(says, Attestation):
            facts["max_lengths"] = {format_prefix(p): most for p, most in says.grants.items()}
        else:
            facts |= {"neighbors": says.neighbors, "signs_all": says.signs_all}
    else:
        assert not isinstance(each, Revocations)
        public = algorithms.public_key(each)
        summary = f"{algorithms.name_of(public)} private key {public.id.hex()[:8]}"
        return {"kind": "private key", "key": public.id.hex(), "summary": summary}
    return {**facts, "summary": str(each)}
