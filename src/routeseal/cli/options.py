"""Options that several `pki` commands share."""

from pathlib import Path
from typing import Annotated

import typer

from routeseal.base.errors import parsed
from routeseal.wire.aspath import parse_asn
from routeseal.wire.prefix import Prefix, parse_prefix

_MOST_DAYS = 36500


def parsed_prefixes(typed: list[str] | None) -> list[Prefix]:
    return [parsed("--prefix", parse_prefix, each) for each in typed or ()]


def parsed_asn(typed: str) -> int:
    return parsed("--asn", parse_asn, typed)


def parsed_ases(typed: list[str] | None) -> tuple[tuple[int, int], ...]:
    from routeseal.trust.resources import parse_range

    return tuple(parsed("--ases", parse_range, each) for each in typed or ())


def _check_days(days: float) -> float:
    if not 1 / 86400 <= days <= _MOST_DAYS:
        raise typer.BadParameter(f"{days:g} is not between a second and {_MOST_DAYS} days.")
    return days


Key = Annotated[Path, typer.Option(metavar="FILE", help="Your private key.")]
NewKey = Annotated[
    Path, typer.Option(metavar="FILE", help="Your private key. It is made if it is missing.")
]
Cert = Annotated[Path, typer.Option(metavar="FILE", help="The certificate of your key.")]
Asn = Annotated[str, typer.Option(metavar="AS", help="The AS number.")]
SendersAsn = Annotated[
    str, typer.Option(metavar="AS", help="The AS that you know the sender to hold.")
]
Ases = Annotated[
    list[str] | None, typer.Option(metavar="RANGE", help="Such as 64496-64511. May be repeated.")
]
Prefixes = Annotated[
    list[str] | None, typer.Option("--prefix", metavar="PREFIX", help="May be repeated.")
]
Days = Annotated[
    float, typer.Option(metavar="N", callback=_check_days, help="How long it is valid.")
]
RequestFile = Annotated[
    Path, typer.Argument(metavar="REQUEST", help="The request that you were sent.")
]
Certificates = Annotated[
    list[Path], typer.Argument(metavar="CERT", help="Certificates that you issued.")
]
