"""`routeseal pki prefix` and `pki anchor`: Grassroots-PKI's steps. See docs/grassroots-keys.md."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from routeseal.base import files
from routeseal.base.errors import parsed
from routeseal.base.folders import read_all
from routeseal.base.text import utc
from routeseal.cli.common import Out, group, noting_new, wrote
from routeseal.cli.options import (
    Cert,
    Certificates,
    Days,
    Key,
    NewKey,
    parsed_asn,
    parsed_prefixes,
)
from routeseal.wire.prefix import format_prefix, parse_prefix

if TYPE_CHECKING:
    from routeseal.trust.grassroots.steps import Authority, Owner

owner = group("What a prefix's owner does under Grassroots-PKI.")
anchor = group("What a trust anchor, a bridge or a root does under Grassroots-PKI.")

Folder = Annotated[
    Path, typer.Option("--dir", metavar="DIR", help="The speaker's [grassroots] directory.")
]
Owned = Annotated[str, typer.Argument(metavar="PREFIX", help="Such as 203.0.113.0/24.")]
Theirs = Annotated[Path, typer.Argument(metavar="CERT", help="Their self-signed certificate.")]
Known = Annotated[
    str, typer.Option("--prefix", metavar="PREFIX", help="The prefix that you know them to hold.")
]
Space = Annotated[
    list[str] | None,
    typer.Option("--prefix", metavar="PREFIX", help="Only within this one. May be repeated."),
]

_FOLDER = Path("grassroots")


def _owner(folder: Path) -> Owner:
    from routeseal.trust.grassroots.steps import Owner

    return Owner(folder, read_all(folder), time.time())


def _authority(key: Path, out: Path) -> Authority:
    from routeseal.trust.grassroots.steps import Authority

    return Authority(key, out, time.time())


def origin_facts(data: bytes) -> dict[str, Any]:
    """For `pki inspect`. A signed origin is the scheme's section, which `trust` cannot read."""
    from routeseal.schemes.grassroots.section import decode_section

    said = decode_section(data)
    names, key = sorted(map(format_prefix, said.prefixes)), said.certificates[0].claim.key.hex()
    summary = (
        f"AS{said.origin} may originate {', '.join(names)}, "
        f"signed by key {key[:16]}, expires {utc(said.expires)}"
    )
    facts = {"kind": "signed origin", "asn": said.origin, "prefixes": names, "fingerprint": key}
    return {**facts, "expires": said.expires, "summary": summary}


@owner.command()
def protect(prefix: Owned, folder: Folder = _FOLDER, days: Days = 3650) -> None:
    """Make a key for a prefix, and certify it yourself. Run again, it renews the certificate."""
    space, steps = parsed("PREFIX", parse_prefix, prefix), _owner(folder)
    with noting_new(steps.key_file(space)):
        wrote(*steps.protect(space, days))


@owner.command()
def roll(prefix: Owned, folder: Folder = _FOLDER, days: Days = 3650) -> None:
    """Hand a prefix over to a new key, which keeps its age. Then delegate again, if you had."""
    wrote(*_owner(folder).roll(parsed("PREFIX", parse_prefix, prefix), days))


@owner.command()
def delegate(
    theirs: Theirs, prefix: Known, out: Out, folder: Folder = _FOLDER, days: Days = 365
) -> None:
    """Certify a customer's key for a part of your prefix."""
    wrote(out, _owner(folder).delegate(theirs, parsed_prefixes([prefix])[0], out, days))


@owner.command()
def authorize(
    prefix: Owned,
    asn: Annotated[str, typer.Option(metavar="AS", help="The origin.")],
    out: Out,
    folder: Folder = _FOLDER,
    days: Days = 30,
) -> None:
    """Sign an origin as a file, for `routeseal export --trust`."""
    from routeseal.schemes.grassroots.section import sign_section
    from routeseal.trust.grassroots.certificates import AUTHORIZATION_LABEL
    from routeseal.trust.grassroots.steps import refuse_other_kinds
    from routeseal.trust.pem import pem

    space, origin = parsed("PREFIX", parse_prefix, prefix), parsed_asn(asn)
    expires, credential = int(time.time() + days * 86400), _owner(folder).credential(space)
    refuse_other_kinds(out, lambda each: isinstance(each, bytes))
    section = sign_section([space], origin, expires, credential)
    files.write(out, pem(AUTHORIZATION_LABEL, section))
    wrote(out, origin_facts(section)["summary"])


@anchor.command()
def init(
    name: Annotated[str, typer.Option(metavar="TEXT", help="The authority's name.")],
    key: NewKey,
    out: Out,
    prefixes: Space = None,
    days: Days = 3650,
) -> None:
    """Make an authority's certificate. Routers' configs make it an anchor or a root."""
    with noting_new(key):
        wrote(out, _authority(key, out).found(name, parsed_prefixes(prefixes), days))


@anchor.command()
def certify(
    theirs: Theirs, prefix: Known, key: Key, cert: Cert, out: Out, days: Days = 365
) -> None:
    """Certify an owner's prefix key. Several anchors may certify one key."""
    wrote(out, _authority(key, out).certify(theirs, parsed_prefixes([prefix])[0], cert, days))


@anchor.command("graft", help="As a root, certify an anchor: all under it becomes root-signed.")
@anchor.command(
    "cross-certify", help="Certify another anchor, or a bridge, for those who trust you."
)
def certify_authority(
    theirs: Theirs, key: Key, cert: Cert, out: Out, prefixes: Space = None, days: Days = 730
) -> None:
    wrote(
        out, _authority(key, out).certify_authority(theirs, parsed_prefixes(prefixes), cert, days)
    )


@anchor.command()
def revoke(certificates: Certificates, key: Key, cert: Cert, out: Out) -> None:
    """Add certificates that you issued, your own too, to the revocation list in --out."""
    wrote(out, _authority(key, out).revoke(certificates, cert))
