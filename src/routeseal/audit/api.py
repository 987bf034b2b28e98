"""`routeseal.audit_routes`, which the command calls too. See docs/audit.md."""

import re
from collections.abc import Iterable
from datetime import datetime
from os import PathLike
from pathlib import Path

from routeseal.audit.options import Options
from routeseal.audit.results import Audit
from routeseal.audit.run import audit
from routeseal.audit.watch import parse_watched
from routeseal.base.errors import InputError, parsed
from routeseal.trust.rpki.fields import time_of
from routeseal.wire.aspath import parse_asn

File = str | PathLike[str]
Files = File | Iterable[File]


def audit_routes(
    routes: Files,
    *,
    rpki: Files = (),
    slurm: Files = (),
    trust: File | None = None,
    topology: File | None = None,
    history: bool = False,
    state: File | None = None,
    watch: str | int | Iterable[str | int] = (),
    at: float | str | datetime | None = None,
    local_as: str | int | None = None,
    scheduler: str | None = None,
) -> Audit:
    """What `routeseal audit` finds in these files and folders. Each keyword is one of its flags.

    The result has an attribute for each key of the command's JSON, and `rows()` for a DataFrame.
    Raises RoutesealError where the command would print an error.
    """
    if not (paths := _paths(routes)):
        raise InputError("there is no file to audit")
    watched = watch if isinstance(watch, Iterable) and not isinstance(watch, str) else [watch]
    options = Options(
        rpki=_paths(rpki),
        slurm=_paths(slurm),
        trust=None if trust is None else Path(trust),
        topology=None if topology is None else Path(topology),
        history=history,
        state=None if state is None else Path(state),
        watch=[parsed("--watch", parse_watched, each) for each in watched],
        at=None if at is None else parsed("--at", _parse_time, at),
        local_asn=0 if local_as is None else parsed("--local-as", parse_asn, local_as),
        scheduler=scheduler,
    )
    return audit(paths, options)


def _paths(given: Files) -> list[Path]:
    return [Path(given)] if isinstance(given, str | PathLike) else [Path(each) for each in given]


def _parse_time(text: str) -> float:
    """As Unix seconds, a date such as a dump's name has would be in 1970."""
    if named := re.fullmatch(r"(20\d{6})(?:\.?(\d{4}))?", text.strip()):
        return time_of(f"{named[1]}T{named[2] or '0000'}")
    return time_of(text)
