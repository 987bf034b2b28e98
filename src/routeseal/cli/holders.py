"""`routeseal pki holder` and `pki entity`. See docs/sbgp-keys.md and docs/sobgp.md."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routeseal.base.errors import InputError, choose, parsed
from routeseal.cli import completion
from routeseal.cli.common import Out, complain, group, noting_new, wrote
from routeseal.cli.options import (
    Ases,
    Asn,
    Cert,
    Certificates,
    Days,
    Key,
    NewKey,
    Prefixes,
    RequestFile,
    SendersAsn,
    parsed_ases,
    parsed_asn,
    parsed_prefixes,
)
from routeseal.wire.aspath import parse_asn
from routeseal.wire.prefix import EVERY_PREFIX, Prefix, family_of, length_of, parse_prefix

if TYPE_CHECKING:
    from routeseal.trust.holders.steps import Steps
    from routeseal.trust.resources import AsRanges

holder = group("What a holder of AS numbers and addresses does, for the S-BGP family and PATH.")
entity = group("What an AS does in soBGP's web of trust.")

Name = Annotated[str, typer.Option(metavar="TEXT", help="The name to stand in the certificate.")]
Grants = Annotated[
    list[str] | None,
    typer.Option(
        "--prefix",
        metavar="PREFIX",
        help="Such as 10.0.0.0/16, or 10.0.0.0/16-24 with those within it up to /24. "
        "May be repeated. With none, the earlier ones are taken back.",
    ),
]
Neighbors = Annotated[
    list[str] | None, typer.Option("--neighbor", metavar="AS", help="May be repeated.")
]


def _steps(role: str, key: Path, out: Path, days: float = 0) -> Steps:
    from routeseal.trust.holders.certificates import Role
    from routeseal.trust.holders.steps import Steps

    return Steps(Role[role.upper()], key, out, time.time(), days)


def _ranges(typed: list[str] | None) -> AsRanges:
    from routeseal.trust.resources import merge

    return merge(parsed_ases(typed))


def _one_as(typed: str) -> AsRanges:
    asn = parsed_asn(typed)
    return ((asn, asn),)


def _parse_grant(text: str) -> tuple[Prefix, int]:
    written, dash, longest = text.strip().partition("-")
    prefix = parse_prefix(written)
    least, most = length_of(prefix), family_of(prefix).bits
    if dash and longest.strip() not in map(str, range(least, most + 1)):
        raise ValueError(f'"{text[:60]}" should end in a length from {least} to {most}')
    return prefix, int(longest or least)


def _attest(steps: Steps, asn: str, typed: list[str] | None, cert: Path) -> None:
    grants = dict(sorted(parsed("--prefix", _parse_grant, each) for each in typed or ()))
    wrote(steps.out, steps.attest(parsed_asn(asn), grants, cert))


def _neighbors(typed: list[str] | None) -> list[int]:
    return [parsed("--neighbor", parse_asn, each) for each in typed or ()]


@holder.command()
def init(
    name: Name,
    key: NewKey,
    out: Out,
    ases: Ases = None,
    prefixes: Prefixes = None,
    days: Days = 3650,
) -> None:
    """Make a root certificate. With no resources named, it is for all."""
    from routeseal.trust.resources import EVERY_AS

    ranges, space = _ranges(ases), parsed_prefixes(prefixes)
    if not (ranges or space):
        ranges, space = EVERY_AS, list(EVERY_PREFIX)
    with noting_new(key):
        wrote(out, _steps("holder", key, out, days).make_root(name, ranges, space))


@holder.command()
def request(
    name: Name,
    key: NewKey,
    out: Out,
    algorithm: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Of a new key: p256, or for a speaker rsa-1024 to 4096.",
            autocompletion=completion.algorithms,
        ),
    ] = None,
) -> None:
    """Ask for a holder's or a speaker's certificate."""
    from routeseal.trust.algorithms import ALGORITHMS, WEAK

    kind = None
    if algorithm is not None:
        kind = parsed("--algorithm", lambda word: choose(word, ALGORITHMS, "algorithm"), algorithm)
    with noting_new(key):
        wrote(out, _steps("holder", key, out).request(name, kind))
    if kind == WEAK:
        complain("warning", f"{WEAK} is for comparing with the papers: it is too weak for real use")


@holder.command()
def delegate(
    request: RequestFile,
    key: Key,
    cert: Cert,
    out: Out,
    ases: Ases = None,
    prefixes: Prefixes = None,
    days: Days = 730,
) -> None:
    """Pass on some of what you hold. It replaces what you gave that key before."""
    from routeseal.trust.holders.certificates import Role

    ranges, space = _ranges(ases), parsed_prefixes(prefixes)
    if not (ranges or space):
        raise InputError("delegate: give --ases or --prefix")
    wrote(out, _steps("holder", key, out, days).certify(request, Role.HOLDER, ranges, space, cert))


@holder.command()
def certify(
    request: RequestFile, asn: Asn, key: Key, cert: Cert, out: Out, days: Days = 365
) -> None:
    """Certify one speaker of an AS that you hold."""
    from routeseal.trust.holders.certificates import Role

    steps = _steps("holder", key, out, days)
    wrote(out, steps.certify(request, Role.SPEAKER, _one_as(asn), (), cert))


@holder.command()
def attest(
    asn: Asn, key: Key, cert: Cert, out: Out, prefixes: Grants = None, days: Days = 365
) -> None:
    """Let an AS originate prefixes that you hold. It replaces your last word on that AS."""
    _attest(_steps("holder", key, out, days), asn, prefixes, cert)


@holder.command()
def declare(
    asn: Asn,
    key: Key,
    cert: Cert,
    out: Out,
    neighbors: Neighbors = None,
    signs_all: Annotated[
        list[str] | None,
        typer.Option(metavar="SCHEME", help="The AS signs toward every neighbour. Repeatable."),
    ] = None,
    days: Days = 365,
) -> None:
    """Sign the list of your AS's neighbours, and its promises to sign."""
    from routeseal.schemes.sbgp.family import METHODS

    known = [each.name for each in METHODS]
    names = [
        parsed("--signs-all", lambda word: choose(word, known, "scheme"), each)
        for each in signs_all or ()
    ]
    number, steps = parsed_asn(asn), _steps("holder", key, out, days)
    wrote(out, steps.declare(number, _neighbors(neighbors), names, cert))


@holder.command()
def revoke(certificates: Certificates, key: Key, cert: Cert, out: Out) -> None:
    """Add certificates to the revocation list in --out."""
    wrote(out, _steps("holder", key, out).revoke(certificates, cert))


@entity.command("init")
def init_entity(asn: Asn, key: NewKey, out: Out, days: Days = 3650) -> None:
    """Make your own certificate, for others to endorse or to trust as a root."""
    ases = _one_as(asn)
    with noting_new(key):
        wrote(out, _steps("entity", key, out, days).make_root(f"AS{ases[0][0]}", ases, ()))


@entity.command()
def endorse(
    certificate: Annotated[Path, typer.Argument(metavar="CERT", help="From `pki entity init`.")],
    asn: SendersAsn,
    key: Key,
    cert: Cert,
    out: Out,
    days: Days = 730,
) -> None:
    """Vouch for another AS's key."""
    steps = _steps("entity", key, out, days)
    wrote(out, steps.certify(certificate, steps.role, _one_as(asn), (), cert))


@entity.command()
def authorize(
    asn: Asn, key: Key, cert: Cert, out: Out, prefixes: Grants = None, days: Days = 365
) -> None:
    """Give an AS prefixes of yours, to originate or pass on. It replaces your last word on it."""
    _attest(_steps("entity", key, out, days), asn, prefixes, cert)


@entity.command("declare")
def declare_entity(
    key: Key, cert: Cert, out: Out, neighbors: Neighbors = None, days: Days = 365
) -> None:
    """Sign the list of your neighbours."""
    wrote(out, _steps("entity", key, out, days).declare(None, _neighbors(neighbors), (), cert))


@entity.command("revoke")
def revoke_entity(certificates: Certificates, key: Key, cert: Cert, out: Out) -> None:
    """Add endorsements of yours to the revocation list in --out."""
    wrote(out, _steps("entity", key, out).revoke(certificates, cert))
