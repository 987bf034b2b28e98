"""`routeseal pki first-seen`: a speaker's store of accepted keys. A running one follows changes."""

from __future__ import annotations

import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routeseal.base import files
from routeseal.base.errors import InputError, parsed
from routeseal.base.text import count, utc
from routeseal.cli.common import ConfigArgument, JsonOption, Out, group, say, say_json, wrote
from routeseal.report.terminal import columns
from routeseal.wire.prefix import format_prefix, overlap, parse_prefix, reading_order

if TYPE_CHECKING:
    from routeseal.trust.grassroots.first_seen import FirstSeen

app = group("List, copy and correct the self-signed keys that a speaker has accepted.")

Held = Annotated[str, typer.Argument(metavar="PREFIX", help="Such as 203.0.113.0/24.")]

_CLOCK_SKEW = 86400


def _store(config: Path, *, make: bool = False) -> closing[FirstSeen]:
    """As the speaker would find it: one that does not exist yet starts from the seed."""
    from routeseal.daemon.config_file import read_config
    from routeseal.trust.grassroots.first_seen import STORE_NAME
    from routeseal.trust.grassroots.sightings import open_store

    speaker, schemes = read_config(config)
    on_disk = make or files.stamp(speaker.state_dir / STORE_NAME)
    seed = getattr(schemes.get("grassroots"), "seed", None)
    return closing(open_store(speaker.state_dir if on_disk else None, seed))


@app.command("list")
def list_keys(
    file: ConfigArgument,
    prefix: Annotated[
        str | None, typer.Argument(metavar="PREFIX", help="Only keys around or within it.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the accepted keys."""
    near = None if prefix is None else parsed("PREFIX", parse_prefix, prefix)
    with _store(file) as store:
        held = store.holders.exact
    chosen = (p for p in held if near is None or overlap(p, near))
    found = [(format_prefix(p), held[p]) for p in sorted(chosen, key=reading_order)]
    if as_json:
        keys = [
            {"prefix": name, "key": each.key.hex(), "since": each.since}
            | {"exempt": [format_prefix(p) for p in sorted(each.exempt, key=reading_order)]}
            for name, each in found
        ]
        say_json({"keys": keys})
        return
    rows = [[name, each.key.hex()[:16], utc(each.since), len(each.exempt)] for name, each in found]
    say(columns([["prefix", "key", "first seen", "exempt"], *rows]) if rows else ["No keys."])


@app.command("export")
def export_keys(file: ConfigArgument, out: Out) -> None:
    """Write the accepted keys as CSV, to seed another router."""
    from routeseal.trust.grassroots.sightings import encode_sightings, refuse_unless_export

    refuse_unless_export(out)
    with _store(file) as store:
        files.write(out, encode_sightings(store.holders.exact))
        wrote(out, count(len(store.holders.exact), "key"))


@app.command("import")
def import_keys(
    file: ConfigArgument,
    source: Annotated[Path, typer.Argument(metavar="CSV", help="Another router's export.")],
) -> None:
    """Take in another router's keys. For each prefix, the oldest sighting wins."""
    from routeseal.trust.grassroots.sightings import read_sightings

    theirs = read_sightings(source)
    for prefix, each in theirs:  # or every key that we accept would be dated after it
        if each.since > time.time() + _CLOCK_SKEW:
            when = f"first seen at {utc(each.since)}, which is in the future"
            raise InputError(f"{source}: {format_prefix(prefix)}: {when}")
    with _store(file, make=True) as store:
        say([f"took {store.merge(theirs):,} of {count(len(theirs), 'key')}"])


@app.command()
def accept(
    file: ConfigArgument,
    certificate: Annotated[Path, typer.Argument(metavar="CERT", help="The owner's certificate.")],
) -> None:
    """Make this key the holder of its prefix at once, in the place of any other."""
    from routeseal.trust.grassroots.first_seen import Holder
    from routeseal.trust.grassroots.steps import applicant

    prefix, key = applicant(certificate, authority=False).claim
    with _store(file, make=True) as store:
        old = store.holders.exact.get(prefix)
        new = Holder(key, old.since, old.exempt) if old else Holder(key, int(time.time()))
        store.put({prefix: new})
    say([f"key {key.hex()[:16]} holds {format_prefix(prefix)}"])


@app.command()
def forget(file: ConfigArgument, prefix: Held) -> None:
    """Forget a prefix's key. The next one to pass the hold-down takes its place."""
    space = parsed("PREFIX", parse_prefix, prefix)
    with _store(file) as store:
        if space not in store.holders.exact:
            raise InputError(f"no key holds exactly {format_prefix(space)}")
    with _store(file, make=True) as store:  # it may have been only in the seed
        store.put({space: None})
    say([f"no key holds {format_prefix(space)}"])
