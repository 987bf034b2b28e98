"""`routeseal lab`. docs/lab.md describes it."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routeseal.base import files
from routeseal.base.errors import InputError, parsed
from routeseal.base.progress import doing, status
from routeseal.base.text import decode, may_give_way
from routeseal.cli import completion
from routeseal.cli.common import JsonOption, complain, option, say, say_json
from routeseal.cli.long_runs import ending_as_by_ctrl_c
from routeseal.wire.aspath import parse_asn
from routeseal.wire.prefix import parse_prefix

if TYPE_CHECKING:
    from routeseal.lab.cast import Cast
    from routeseal.lab.results import Run

_DEFAULT_SIZE = 30
_LARGEST_PAGE = 256 * files.MEGABYTE

Words = list[str] | None


def lab(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="SCENARIO",
            help="A file, or a bundled name such as tbgp-figure-1. Default: youtube.",
            autocompletion=completion.scenarios,
        ),
    ] = None,
    scheme: Annotated[
        Words,
        option(
            "S",
            "A scheme, a+b, none or all. May be repeated. Default: none and psbgp.",
            offer=completion.schemes,
        ),
    ] = None,
    attack: Annotated[
        Words,
        option(
            "A",
            "An attack, none or all. May be repeated. Default: the scenario's.",
            offer=completion.lab_attacks,
        ),
    ] = None,
    victim: Annotated[str | None, option("AS", "The victim.")] = None,
    attacker: Annotated[str | None, option("AS", "The attacker.")] = None,
    prefix: Annotated[str | None, option("P", "The victim's prefix.")] = None,
    settings: Annotated[
        Words, option("KEY=VALUE", "A scheme's setting, such as psbgp.k=3.", "--set")
    ] = None,
    topology: Annotated[
        Path | None, option("FILE", "Cut the network out of a CAIDA AS relationship file.")
    ] = None,
    ases: Annotated[
        int | None, option("N", f"With --topology: how many ASes. Default: {_DEFAULT_SIZE}.")
    ] = None,
    adoption: Annotated[
        float | None, option("F", "With --topology: the share that adopts, 0 to 1. Default: 1.")
    ] = None,
    seed: Annotated[int | None, option("N", "With --topology: picks other adopters.")] = None,
    virtual: Annotated[
        bool, typer.Option("--virtual", help="Use no sockets, and a virtual clock.")
    ] = False,
    html: Annotated[Path | None, option("FILE", "Draw the runs on one page.")] = None,
    write: Annotated[
        Path | None, option("DIR", "Start nothing: write keys and configs for `routeseal run`.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Attack a network of real routers, and see who is fooled."""
    from routeseal.lab import agenda, sources

    parties = agenda.Parties(
        None if victim is None else parsed("--victim", parse_asn, victim),
        None if attacker is None else parsed("--attacker", parse_asn, attacker),
        None if prefix is None else parsed("--prefix", parse_prefix, prefix),
    )
    source = topology or sources.locate(file)
    if topology is None:
        _refuse("needs --topology", ases=ases, adoption=adoption, seed=seed)
        scenario = parties.recast(sources.from_file(source))
    elif file is not None:
        raise InputError("give a scenario file or --topology, not both")
    else:
        size, share = _DEFAULT_SIZE if ases is None else ases, 1 if adoption is None else adoption
        attempt = parties.attack_on_topology()
        with doing("loading the AS graph"):
            scenario = sources.from_topology(topology, attempt, size, share, seed or 0)
        if len(scenario.ases) < size:
            complain("warning", f"{topology}: only {len(scenario.ases)} ASes are connected")
    scenario = agenda.with_settings(scenario, settings or ())

    if write is not None:
        _refuse("does not go with --write, which runs nothing", html=html, virtual=virtual or None)
        _write(agenda.honest_cast(scenario, scheme or (), attack or ()), write, as_json=as_json)
    else:
        casts = agenda.casts(scenario, scheme or (), attack or ())
        parties.check_prefix(casts)
        if html and _is_taken(html):
            raise InputError(f"--html: {html} exists and is not a page; choose another name")
        _run(casts, html, virtual=virtual, as_json=as_json, hints=not (file or topology))


def _refuse(cause: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name} {cause}")


def _is_taken(page: Path) -> bool:
    if not files.stamp(page):
        return False
    return page.is_dir() or (
        page.is_file() and not may_give_way(decode(files.read(page, _LARGEST_PAGE)), "<")
    )


def _run(
    casts: list[Cast], html: Path | None, *, virtual: bool, as_json: bool, hints: bool
) -> None:
    from routeseal.lab.layout import has_whole_loopback
    from routeseal.report import lab_page, lab_text

    virtual = virtual or bool(casts[0].scenario.steps)  # nobody would wait for days
    if not virtual and not has_whole_loopback():
        complain("warning", "this machine has only one loopback address, so the lab is virtual")
        virtual = True
    runs = _run_showing_progress(casts, virtual=virtual)
    if as_json:
        say_json({"runs": [each.as_json() for each in runs]})
    else:
        say(lab_text.results(runs, virtual=virtual))
        if hints and len(runs) <= 2 and not html:
            say(lab_text.next_steps(_program()))
    if html is not None:  # last, so that a bad path costs no result
        files.write(html, lab_page.page(runs, virtual=virtual))
        complain("wrote", str(html))


def _run_showing_progress(casts: list[Cast], *, virtual: bool) -> list[Run]:
    from routeseal.lab import host

    with ending_as_by_ctrl_c(), doing("setting up"):
        return host.run_all(
            casts,
            virtual=virtual,
            notify=lambda text: complain("note", text),
            starting=lambda number: status(f"run {number} of {len(casts)}"),
        )


def _write(cast: Cast, folder: Path, *, as_json: bool) -> None:
    from routeseal.lab import host
    from routeseal.report import lab_text

    with doing("making keys and configs"):
        index = host.write_out(cast, folder)
    if as_json:
        say_json(index)
    else:
        say(lab_text.written(cast, folder, _program()))


def _program() -> str:
    """As the user can type it. After `make lab` it is not on the PATH."""
    script = Path(sys.executable).with_name("routeseal")
    return "routeseal" if shutil.which("routeseal") else os.path.relpath(script)
