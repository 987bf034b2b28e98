"""`routeseal pki router`: a TBGP router's side of getting its keys. See docs/tbgp-keys.md."""

from __future__ import annotations

import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routeseal.base.errors import InputError, RoutesealError
from routeseal.base.folders import read_all
from routeseal.base.text import count
from routeseal.cli.common import (
    ConfigArgument,
    JsonOption,
    Out,
    complain,
    group,
    say,
    say_json,
    wrote,
)

if TYPE_CHECKING:
    from routeseal.attestation.safe import Safe

app = group("What is done on a TBGP router, with its TPM or vault.")


def _safe(path: Path, *, to_open: bool = True) -> Safe:
    from routeseal.attestation.safe import Safe
    from routeseal.daemon.config_file import read_config, require_files
    from routeseal.daemon.sidecar import account_of
    from routeseal.schemes.protocol import Context
    from routeseal.schemes.tbgp.scheme import start_of
    from routeseal.schemes.tbgp.settings import TbgpSettings

    config, tables = read_config(path)
    if not isinstance(settings := tables.get("tbgp"), TbgpSettings):
        raise InputError(f"{path}: it has no [tbgp] table")
    user = config.security.service_user
    if to_open and user is not None and account_of(user).pw_uid != os.geteuid():
        cause = "its service could not read the files that another user makes"
        raise InputError(f"{path}: run this as the service_user, {user}: {cause}")
    require_files(path, "tbgp", settings)
    return Safe(start_of(settings, Context(config.asn, {}, read_all)))


@app.command()
def identity(file: ConfigArgument, out: Out) -> None:
    """Write what a key generator needs to enrol this router."""
    from routeseal.trust.platform.vault import WARNING

    found = _safe(file).platform.identity()
    found.write(out)
    if found.kind == "vault":
        complain("warning", WARNING)
    wrote(out, found)


@app.command()
def measure(file: ConfigArgument, as_json: JsonOption = False) -> None:
    """Print the digests of this software and its rules, and the PCR value that they give."""
    safe = _safe(file, to_open=False)
    values = zip(
        ("software", "rules", "measurement"), (*safe.digests, safe.measurement), strict=True
    )
    facts = {name: value.hex() for name, value in values}
    if as_json:
        say_json(facts)
    else:
        say(f"{name:12} {value}" for name, value in facts.items())


@app.command()
def request(
    file: ConfigArgument,
    nonce: Annotated[Path, typer.Argument(metavar="NONCE", help="From `pki generator nonce`.")],
    out: Out,
) -> None:
    """Offline: quote this router's state, to ask for keys."""
    from routeseal.trust.generator.exchange import Nonce

    made = _safe(file).request(Nonce.read(nonce))
    made.write(out)
    wrote(out, made)


@app.command()
def install(
    file: ConfigArgument,
    grant: Annotated[Path, typer.Argument(metavar="GRANT", help="From `pki generator release`.")],
) -> None:
    """Offline: seal the keys that were granted. A running speaker takes them up."""
    from routeseal.trust.generator.exchange import Grant

    safe = _safe(file)
    epochs = safe.install(Grant.read(grant), now := time.time()).epochs
    live = [each for each in epochs if each.epoch >= safe.regions[each.region].epoch_at(now)]
    if not live:
        raise RoutesealError(f"{grant}: lapsed-epoch: its keys are too old; start with a new nonce")
    wrote(safe.path, f"{count(sum(len(each.by_identity()) for each in live), 'key')}, sealed")
