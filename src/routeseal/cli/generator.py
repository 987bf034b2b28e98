"""`routeseal pki generator`: what a TBGP key generator's operator does. See docs/tbgp-keys.md."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routeseal.base.errors import InputError, parsed
from routeseal.base.text import count, parse_digest, printable
from routeseal.cli.common import JsonOption, Out, complain, group, say, say_json, wrote
from routeseal.cli.options import (
    Ases,
    Prefixes,
    SendersAsn,
    parsed_ases,
    parsed_asn,
    parsed_prefixes,
)
from routeseal.wire.prefix import format_prefix

if TYPE_CHECKING:
    from routeseal.trust.generator.folder import GeneratorFolder
    from routeseal.trust.generator.ledger import Ledger

app = group("What a key generator for TBGP or SPV does, with its master key.")

Folder = Annotated[Path, typer.Option("--dir", metavar="DIR", help="The generator's folder.")]
Remove = Annotated[bool, typer.Option("--remove", help="Take it back.")]

_DAY = 86400
_OFFLINE_NONCE_SECONDS = 7 * _DAY


def _open(path: Path) -> GeneratorFolder:
    from routeseal.trust.generator.folder import GeneratorFolder

    return GeneratorFolder(path)


@app.command()
def init(
    name: Annotated[str, typer.Option(metavar="TEXT", help="The generator's name.")],
    folder: Folder,
    ases: Ases = None,
    prefixes: Prefixes = None,
    epoch: Annotated[int, typer.Option(metavar="SECONDS", help="How long a key signs.")] = 7 * _DAY,
    lifetime: Annotated[
        int, typer.Option(metavar="SECONDS", help="How long a signature is good.")
    ] = _DAY,
) -> None:
    """Make a master key and generator.pem. With no resources named, it is for all."""
    from routeseal.trust.generator.folder import PUBLIC_NAME, GeneratorFolder

    ranges = parsed_ases(ases)
    made = GeneratorFolder.create(folder, name, ranges, parsed_prefixes(prefixes), epoch, lifetime)
    wrote(folder / PUBLIC_NAME, made.region)


@app.command()
def allow(
    folder: Folder,
    software: Annotated[
        str | None,
        typer.Option(metavar="HEX", help="From `pki router measure`. Default: this installation."),
    ] = None,
    trusting: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Another generator that the routers trust. Repeatable."),
    ] = None,
    value: Annotated[
        str | None,
        typer.Option("--measurement", metavar="HEX", help="In place of those two: their result."),
    ] = None,
    remove: Remove = False,
) -> None:
    """Declare a release of the software, with the generators that it trusts, to be good."""
    from routeseal.trust.generator.region import Region
    from routeseal.trust.platform import measurement
    from routeseal.trust.platform.evidence import extended

    generator = _open(folder)
    if value is None:
        typed = measurement.software().hex() if software is None else software
        digest = parsed("--software", parse_digest, typed)
        regions = [generator.region, *map(Region.read, trusting or ())]
        good = extended([digest, measurement.rules(regions)])
    elif software is not None or trusting:
        raise InputError(
            "--measurement stands for --software and --trusting; give one or the other"
        )
    else:
        good = parsed("--measurement", parse_digest, value)
    generator.change(lambda ledger: ledger.allowing(good, allowed=not remove))
    say([f"measurement {good.hex()} is {'no longer ' * remove}allowed"])


@app.command()
def endorse(
    certificates: Annotated[list[Path], typer.Argument(metavar="FILE", help="In PEM or DER.")],
    folder: Folder,
    remove: Remove = False,
) -> None:
    """Trust a TPM maker's root and intermediate certificates."""
    from routeseal.trust.platform.makers import read_authorities

    found = [each for path in certificates for each in read_authorities(path)]
    ledger = _open(folder).change(lambda ledger: ledger.endorsing(found, trusted=not remove))
    say([f"{count(len(ledger.endorsers), 'certificate')} may endorse TPMs"])


@app.command()
def enrol(
    asn: SendersAsn,
    folder: Folder,
    routers: Annotated[
        list[Path] | None, typer.Argument(metavar="IDENTITY", help="From `pki router identity`.")
    ] = None,
    prefixes: Prefixes = None,
    signs_all: Annotated[
        bool | None,
        typer.Option("--signs-all/--no-signs-all", help="The AS signs toward every neighbour."),
    ] = None,
) -> None:
    """Add routers and prefixes to an AS."""
    from routeseal.trust.platform.evidence import RouterIdentity

    generator, number = _open(folder), parsed_asn(asn)
    identities, space = (
        [RouterIdentity.read(each) for each in routers or ()],
        parsed_prefixes(prefixes),
    )
    ledger = generator.change(
        lambda old: old.enrolling(
            generator.region, number, identities, space, signs_all, time.time()
        )
    )
    for each in identities:
        if each.kind == "vault":
            complain("warning", f"{each} gives no hardware protection: its owner can read its keys")
    _say_holder(ledger, number)


@app.command()
def remove(
    asn: Annotated[str, typer.Option(metavar="AS", help="With nothing else, the whole AS goes.")],
    folder: Folder,
    routers: Annotated[
        list[str] | None,
        typer.Option("--router", metavar="HEX", help="A fingerprint from `show`. Repeatable."),
    ] = None,
    prefixes: Prefixes = None,
) -> None:
    """Take routers or prefixes from an AS. Keys that are out last until their epochs end."""
    number, space = parsed_asn(asn), parsed_prefixes(prefixes)
    fingerprints = [parsed("--router", parse_digest, each) for each in routers or ()]
    _say_holder(_open(folder).change(lambda old: old.removing(number, fingerprints, space)), number)


def _say_holder(ledger: Ledger, asn: int) -> None:
    if (holder := ledger.holders.get(asn)) is None:
        say([f"AS{asn} is not enrolled"])
        return
    prefixes = count(len(holder.space.prefixes()), "prefix", "prefixes")
    promise = ", and signs toward every neighbour" * holder.signs_all
    say([f"AS{asn} has {count(len(holder.routers), 'router')} and {prefixes}{promise}"])


@app.command()
def show(folder: Folder, as_json: JsonOption = False) -> None:
    """List who is enrolled, and which measurements are good."""
    generator = _open(folder)
    ledger = generator.ledger()
    ases = [
        {
            "asn": asn,
            "signs_all": each.signs_all,
            "prefixes": [format_prefix(prefix) for prefix in each.space.prefixes()],
            "routers": [{"kind": r.kind, "fingerprint": r.fingerprint.hex()} for r in each.routers],
        }
        for asn, each in sorted(ledger.holders.items())
    ]
    measurements = [each.hex() for each in ledger.measurements]
    if as_json:
        say_json({"ases": ases, "measurements": measurements, "endorsers": len(ledger.endorsers)})
        return
    say([printable(str(generator.region)), *(f"allows {each}" for each in measurements)])
    for asn, holder in sorted(ledger.holders.items()):
        _say_holder(ledger, asn)
        say(f"  {each.kind} {each.fingerprint.hex()}" for each in holder.routers)
        say(f"  {format_prefix(each)}" for each in holder.space.prefixes())


@app.command()
def serve(
    folder: Folder,
    listen: Annotated[str, typer.Option(metavar="ADDRESS:PORT", help="Such as 192.0.2.1:1790.")],
) -> None:
    """Hand out the roster, and keys to routers that attest, until stopped."""
    import uvloop

    from routeseal.attestation import generator
    from routeseal.daemon.logs import Throttle, logging_to_stderr
    from routeseal.wire.fields import parse_endpoint

    at, opened = parsed("--listen", parse_endpoint, listen), _open(folder)
    with logging_to_stderr():
        uvloop.run(generator.serve(opened, at, Throttle()))


@app.command()
def roster(folder: Folder, out: Out) -> None:
    """Offline: write the signed list of protected prefixes."""
    signed = _open(folder).roster(time.time())
    signed.write(out)
    wrote(out, signed)


@app.command()
def nonce(folder: Folder, out: Out) -> None:
    """Offline: write a nonce for one router's request. It lasts a week."""
    made = _open(folder).authority.nonce(time.time() + _OFFLINE_NONCE_SECONDS)
    made.write(out)
    wrote(out, made)


@app.command()
def release(
    request: Annotated[Path, typer.Argument(metavar="REQUEST", help="From `pki router request`.")],
    folder: Folder,
    out: Out,
) -> None:
    """Offline: check a router's quote, and write its keys, encrypted to it."""
    from routeseal.trust.generator.exchange import Grant, KeyRequest

    asked = KeyRequest.read(request)
    if not Grant.may_replace(out):  # found out later, it would have cost the nonce
        raise InputError(f"{out}: it exists and is not a key grant; choose another name")
    _open(folder).release(asked, time.time()).write(out)
    wrote(out, f"keys of AS{asked.asn} for this epoch and the next, for {asked.router}")


@app.command()
def spv_keys(
    asn: SendersAsn,
    folder: Folder,
    out: Out,
    epochs: Annotated[
        int, typer.Option(metavar="N", min=1, max=520, help="How many, from this one on.")
    ] = 2,
) -> None:
    """Write the SPV keys of an AS's prefixes. The file is secret: hand it over with care."""
    generator, number = _open(folder), parsed_asn(asn)
    keys = generator.authority.spv_keys(number, generator.ledger(), time.time(), epochs)
    keys.write(out)
    wrote(out, keys)
