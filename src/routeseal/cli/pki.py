"""`routeseal pki`: a command for each role's step. docs/pki.md walks through them."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routeseal.cli import bgpsec, first_seen, generator, grassroots, holders, router
from routeseal.cli.common import JsonOption, Out, group, noting_new, say, say_json, wrote
from routeseal.cli.options import (
    Asn,
    Cert,
    Certificates,
    Days,
    Key,
    NewKey,
    RequestFile,
    SendersAsn,
    parsed_ases,
    parsed_asn,
)

if TYPE_CHECKING:
    from routeseal.trust.steps import Steps

app = group("Make keys, certificates and signed lists, role by role.")
registry = group("What a registry does, with its root key.")
owner = group("What an AS does, with its AS key, away from its routers.")
speaker = group("What is done on a router, with its speaker key.")
app.add_typer(registry, name="registry")
app.add_typer(owner, name="as")
app.add_typer(speaker, name="speaker")
app.add_typer(generator.app, name="generator")
app.add_typer(router.app, name="router")
app.add_typer(grassroots.owner, name="prefix")
app.add_typer(grassroots.anchor, name="anchor")
app.add_typer(first_seen.app, name="first-seen")
app.add_typer(holders.holder, name="holder")
app.add_typer(holders.entity, name="entity")
app.add_typer(bgpsec.app, name="bgpsec")


def _steps(key: Path, out: Path) -> Steps:
    from routeseal.trust.steps import Steps

    return Steps(key, out, time.time())


@registry.command()
def init(
    name: Annotated[str, typer.Option(metavar="TEXT", help="The registry's name.")],
    key: NewKey,
    out: Out,
    ases: Annotated[
        list[str] | None,
        typer.Option(metavar="RANGE", help="Such as 64496-64511. May be repeated. Default: all."),
    ] = None,
    days: Days = 3650,
) -> None:
    """Make a root certificate."""
    from routeseal.trust.resources import EVERY_AS

    ranges = parsed_ases(ases) or EVERY_AS
    with noting_new(key):
        wrote(out, _steps(key, out).make_root(name, ranges, days))


@registry.command("certify")
def certify_as(
    request: RequestFile,
    asn: SendersAsn,
    key: Key,
    cert: Cert,
    out: Out,
    days: Days = 730,
) -> None:
    """Sign an ASNumCert."""
    wrote(out, _steps(key, out).certify_as(request, parsed_asn(asn), cert, days))


@owner.command("request")
def request_as(asn: Asn, key: NewKey, out: Out) -> None:
    """Ask a registry for an ASNumCert."""
    with noting_new(key):
        wrote(out, _steps(key, out).request(parsed_asn(asn), for_speaker=False))


@speaker.command("request")
def request_speaker(asn: Asn, key: NewKey, out: Out) -> None:
    """Ask the holder of the AS key for a SpeakerCert."""
    with noting_new(key):
        wrote(out, _steps(key, out).request(parsed_asn(asn), for_speaker=True))


@owner.command("certify")
def certify_speaker(request: RequestFile, key: Key, cert: Cert, out: Out, days: Days = 365) -> None:
    """Sign a SpeakerCert."""
    wrote(out, _steps(key, out).certify_speaker(request, cert, days))


@owner.command("assert")
def assert_prefixes(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Your prefixes and your neighbours', in TOML.")
    ],
    key: Key,
    cert: Cert,
    out: Out,
    days: Days = 365,
    serial: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=2**32 - 1, help="Default: the time, and above the one in --out."
        ),
    ] = None,
) -> None:
    """Sign a prefix assertion list (PAL)."""
    wrote(out, _steps(key, out).assert_prefixes(file, cert, days, serial))


@registry.command("revoke")
def revoke_as(certificates: Certificates, key: Key, cert: Cert, out: Out) -> None:
    """Add ASNumCerts to the revocation list in --out."""
    wrote(out, _steps(key, out).revoke(certificates, cert, as_registry=True))


@owner.command("revoke")
def revoke_speaker(certificates: Certificates, key: Key, cert: Cert, out: Out) -> None:
    """Add SpeakerCerts to the revocation list in --out."""
    wrote(out, _steps(key, out).revoke(certificates, cert, as_registry=False))


@app.command()
def inspect(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Keys or signed objects.")],
    as_json: JsonOption = False,
) -> None:
    """Say what files hold. It checks no chain: `config check` and `show trust` do."""
    from routeseal.trust.inspection import inspect_file

    found = [each for path in files for each in inspect_file(path, grassroots.origin_facts)]
    if as_json:
        say_json({"objects": found})
        return
    for each in found:
        wrote(each["file"], each["summary"])
        entries = each.get("assertions", ())
        say(f"  AS{one['asn']}: {' '.join(one['prefixes']) or '-'}" for one in entries)
