"""The steps from a BGPsec router's new key to a file from which others load it."""

import base64
import json
from collections.abc import Sequence
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.base.text import utc
from routeseal.trust import file_store, keys
from routeseal.trust.certificates import Level
from routeseal.trust.objects import REQUEST_LABEL
from routeseal.trust.pem import pem
from routeseal.trust.rpki import router_certificates
from routeseal.trust.rpki.router_certificates import Certificate, Request

_Listed = Sequence[tuple[int, Certificate]]  # with each AS that it holds


def request(asn: int, router_id: IPv4Address, key: Path, out: Path) -> Request:
    made = router_certificates.make_request(asn, router_id, file_store.read_or_make_key(key))
    file_store.predecessors(out, Request, _read)
    files.write(out, pem(REQUEST_LABEL, made.der))
    return made


def certify(path: Path, key: Path, cert: Path, out: Path, now: float, days: float) -> Certificate:
    issuer, secret = file_store.read_issuer(key, cert, Level.AS)
    file_store.refuse_expired(cert, issuer.expires, now)
    asked = file_store.read_one(path, Request, _read)
    if asked.asn != issuer.asn:
        raise InputError(f"{path}: it is AS{asked.asn}'s, and {cert} is for AS{issuer.asn}")
    file_store.refuse_own_key(path, asked.key, issuer.key)
    if any(each.key != asked.key for each in file_store.predecessors(out, Certificate, _read)):
        raise InputError(f"{out}: it holds the certificate of another key; choose another name")
    made = router_certificates.certify(asked, issuer, secret, now, days)
    files.write(out, pem("CERTIFICATE", made.der))
    return made


def list_keys(paths: Sequence[Path], out: Path, now: float, *, slurm: bool) -> int:
    """Returns how many it listed. Of a key's certificates, the last to expire counts."""
    found = sorted((e for path in paths for e in _live(path, now)), key=lambda e: e.expires)
    latest = {(asn, each.key.id): each for each in found for asn in each.ases}
    listed = [(asn, latest[asn, ski]) for asn, ski in sorted(latest)]
    if out.exists() and not _holds_only_keys(files.read(out)):
        raise InputError(f"{out}: it exists and is not a list of router keys; choose another name")
    files.write(out, json.dumps(_slurm(listed) if slurm else _export(listed), indent=1) + "\n")
    return len(listed)


def router_facts(path: Path, data: bytes) -> list[dict[str, Any]]:
    """For `pki inspect`. Empty if the file holds anything else."""
    try:
        found = router_certificates.decode_file(path, data)
    except InputError:
        return []
    return [
        (
            {"kind": "router request", "asn": each.asn}
            if isinstance(each, Request)
            else {"kind": "router certificate", "ases": [(asn, asn) for asn in each.ases]}
            | {"expires": each.expires}
        )
        | {"key": each.key.id.hex(), "summary": str(each)}
        for each in found
    ]


def _read(path: Path) -> list[Request | Certificate]:
    return router_certificates.decode_file(path, files.read(path))


def _live(path: Path, now: float) -> list[Certificate]:
    found = [each for each in _read(path) if isinstance(each, Certificate)]
    if not found:
        raise InputError(f"{path}: it is only a request; `pki bgpsec certify` answers it")
    if now >= (first := min(each.expires for each in found)):
        raise InputError(f"{path}: it expired at {utc(first)}; renew it, or leave it out")
    if now < (last := max(each.starts for each in found)):
        raise InputError(f"{path}: it is not valid before {utc(last)}; wait, or leave it out")
    return found


def _export(listed: _Listed) -> dict[str, object]:
    """As rpki-client writes it. With no build time, it does not go stale before its keys expire."""
    entries = [
        {"asn": asn, "ski": each.key.id.hex().upper(), "expires": each.expires}
        | {"pubkey": base64.b64encode(keys.encode_public(each.key)).decode()}
        for asn, each in listed
    ]
    return {"roas": [], "bgpsec_keys": entries}


def _slurm(listed: _Listed) -> dict[str, object]:
    """RFC 8416 3.4.2."""

    def text(data: bytes) -> str:
        return base64.urlsafe_b64encode(data).decode().rstrip("=")

    entries = [
        {"asn": asn, "SKI": text(e.key.id), "routerPublicKey": text(keys.encode_public(e.key))}
        for asn, e in listed
    ]
    return {
        "slurmVersion": 1,
        "validationOutputFilters": {"prefixFilters": [], "bgpsecFilters": []},
        "locallyAddedAssertions": {"prefixAssertions": [], "bgpsecAssertions": entries},
    }


def _holds_only_keys(data: bytes) -> bool:
    """Whether to replace it loses nothing else, such as an operator's own SLURM filters."""

    def without_keys(members: dict[str, object]) -> dict[str, object]:
        return members | {name: [] for name in members.keys() & {"bgpsec_keys", "bgpsecAssertions"}}

    try:
        return json.loads(data, object_hook=without_keys) in (_export([]), _slurm([]))
    except (ValueError, RecursionError):
        return False
