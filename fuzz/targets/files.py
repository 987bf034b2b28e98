"""A file of keys, certificates or documents, to `pki inspect` and into a trust directory."""

from contextlib import suppress
from functools import lru_cache
from ipaddress import IPv4Address
from itertools import count

from msgspec import json

from fuzz.labs import NOW, US, lab
from fuzz.targets import home, joined, parts_of
from routeseal.base.errors import InputError
from routeseal.cli.grassroots import origin_facts
from routeseal.schemes.protocol import Scheme
from routeseal.schemes.sbgp.aggregated import Aggregated
from routeseal.trust import keys
from routeseal.trust.holders.certificates import make_request
from routeseal.trust.inspection import inspect_file
from routeseal.trust.objects import REQUEST_LABEL, decode_file
from routeseal.trust.pem import pem
from routeseal.trust.platform import makers
from routeseal.trust.platform.evidence import AttestationError
from routeseal.trust.rpki import router_certificates
from tests.trust.platform import rig as tpm_rig

_NAMES = ["psbgp", "tbgp", "grassroots", "spv", "sbgp", "sobgp"]
_WITH_RSA = Aggregated.name
_MAKER = tpm_rig.authority("a maker of TPMs")
_turns = count()


def seeds() -> list[bytes]:
    blocks = [block for name in (*_NAMES, _WITH_RSA) for block in _few(lab(name).blocks())]
    key, registry = keys.generate(), _few(lab("psbgp").blocks())
    [issuer] = decode_file(home(), next(der for label, der in registry if label == "CERTIFICATE"))
    request = router_certificates.make_request(US, IPv4Address(1), key)
    blocks += [
        (REQUEST_LABEL, make_request("holder", key)),
        (REQUEST_LABEL, request.der),
        ("CERTIFICATE", router_certificates.certify(request, issuer, key, NOW, 1).der),
        ("CERTIFICATE", _MAKER.der),
        ("CERTIFICATE", tpm_rig.issue("", _MAKER).der),
    ]
    found = [joined(label.encode(), der) for label, der in blocks]
    return [*found, request.der, pem(*blocks[0]).encode()]


def check(data: bytes) -> None:
    """Two parts are a PEM block's label and content. Anything else is the file itself."""
    if len(parts := parts_of(data)) == 2:
        data = pem(parts[0].decode(errors="replace"), parts[1]).encode()
    (path := home() / "file").write_bytes(data)
    with suppress(InputError):
        assert json.encode(inspect_file(path, origin_facts))
    with suppress(AttestationError):
        makers.check_chain(parts[-1], [_MAKER.der, parts[-1]], tpm_rig.NOW)
    for scheme in _schemes():
        with suppress(InputError):
            scheme.load(path, data, NOW)
            scheme.poll(NOW)


def _few(blocks: list[tuple[str, bytes]]) -> list[tuple[str, bytes]]:
    """One of each label and rough size."""
    return list({(label, len(der) // 32): (label, der) for label, der in blocks}.values())


def _schemes() -> list[Scheme]:
    """Afresh now and then, since they keep whatever a local file holds."""
    return _built(next(_turns) // 200)


@lru_cache(1)
def _built(_round: int) -> list[Scheme]:
    return [lab(name).scheme() for name in _NAMES]
