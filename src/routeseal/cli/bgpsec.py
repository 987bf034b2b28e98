"""`routeseal pki bgpsec`: router keys and their certificates. See docs/bgpsec.md."""

import time
from ipaddress import IPv4Address
from pathlib import Path
from typing import Annotated

import typer

from routeseal.base.errors import parsed
from routeseal.base.text import count
from routeseal.cli.common import Out, group, noting_new, wrote
from routeseal.cli.options import (
    Asn,
    Cert,
    Days,
    Key,
    NewKey,
    RequestFile,
    parsed_asn,
)

app = group("Make BGPsec router keys and certificates, and list the keys for others to load.")


@app.command()
def request(
    asn: Asn,
    router_id: Annotated[str, typer.Option(metavar="ADDRESS", help="The router's `router_id`.")],
    key: NewKey,
    out: Out,
) -> None:
    """On a router: ask for a router certificate (RFC 8209)."""
    from routeseal.trust.rpki import router_steps

    number = parsed_asn(asn)
    identifier = parsed("--router-id", IPv4Address, router_id.strip())
    with noting_new(key):
        wrote(out, router_steps.request(number, identifier, key, out))


@app.command()
def certify(request: RequestFile, key: Key, cert: Cert, out: Out, days: Days = 365) -> None:
    """Outside the RPKI: sign a router certificate with an AS key."""
    from routeseal.trust.rpki import router_steps

    wrote(out, router_steps.certify(request, key, cert, out, time.time(), days))


@app.command()
def keys(
    certificates: Annotated[
        list[Path], typer.Argument(metavar="CERT", help="Router certificates that you trust.")
    ],
    out: Out,
    slurm: Annotated[
        bool, typer.Option("--slurm", help="Write SLURM (RFC 8416), not a validator's export.")
    ] = False,
) -> None:
    """List router keys, for [rpki] or an RTR cache. It checks no chain."""
    from routeseal.trust.rpki import router_steps

    listed = router_steps.list_keys(certificates, out, time.time(), slurm=slurm)
    wrote(out, count(listed, "router key"))
