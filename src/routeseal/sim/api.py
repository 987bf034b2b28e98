"""`routeseal.simulate`, which the command calls too. See docs/simulate.md."""

from collections.abc import Iterable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import get_args

from routeseal.base.errors import InputError, Word, choose, parsed
from routeseal.router.config import Rank
from routeseal.sim import words
from routeseal.sim.draws import ORDERS
from routeseal.sim.plan import Request, make_plan
from routeseal.sim.results import Simulation
from routeseal.sim.run import run
from routeseal.topology import synthetic
from routeseal.wire.aspath import parse_asn

File = str | PathLike[str]

_MOST_TRIALS, _MOST_WORKERS = 1_000_000, 1024
_SYNTHETIC_ASES = 10_000
_SCHEMES = "none,rov,aspa,bgpsec,psbgp,tbgp"
_ATTACKS = "prefix,forged-origin"
_LEVELS = "0.1,0.3,0.5,0.7,0.9"


def simulate(
    topology: File | None = None,
    *,
    scheme: str | Iterable[str] = (),
    attack: str | Iterable[str] = (),
    adoption: str | float | Iterable[str | float] = (),
    order: str | None = None,
    adopters: File | Iterable[str | int] | None = None,
    attacker: str | int = "any",
    victim: str | int = "any",
    rank: str = "third",
    trials: int | None = None,
    seed: int = 0,
    ases: int | None = None,
    explain: str | int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Simulation:
    """What `routeseal simulate` finds on CAIDA's file, or with none on a synthetic graph.

    Each keyword is one of its flags, and `adopters` may also be the AS numbers themselves. The
    result has an attribute for each key of the command's JSON, and `rows()` for a DataFrame. After
    an interrupt it holds the finished trials, and is `partial`. Raises RoutesealError where the
    command would print an error.
    """
    levels = _joined(adoption)
    if adopters is not None and (levels or order is not None):
        flag = "--adoption" if levels else "--order"
        raise InputError(f"{flag} does not go with --adopters, which says who adopts")
    if topology is not None and ases is not None:
        raise InputError("--ases sizes the synthetic graph, so it does not go with a file")
    if scheduler is not None and workers is not None:
        raise InputError("--workers does not go with --scheduler: the cluster has its own")
    request = Request(
        topology=None if topology is None else Path(topology),
        ases=_count("--ases", ases, synthetic.FEWEST_ASES, synthetic.MOST_ASES) or _SYNTHETIC_ASES,
        schemes=parsed("--scheme", words.parse_named_schemes, _joined(scheme) or _SCHEMES),
        attacks=parsed("--attack", words.parse_named_attacks, _joined(attack) or _ATTACKS),
        levels=parsed("--adoption", words.parse_levels, levels or _LEVELS),
        order=_choice("order", "random" if order is None else order, ORDERS),
        adopters=_adopters(adopters),
        attacker=parsed("--attacker", words.parse_party, attacker),
        victim=parsed("--victim", words.parse_party, victim),
        rank=_choice("rank", rank, get_args(Rank)),
        trials=_count("--trials", trials, 1, _MOST_TRIALS),
        seed=_count("--seed", seed, 0, 2**63 - 1) or 0,
        explain=None if explain is None else parsed("--explain", parse_asn, explain),
    )
    threads = _count("--workers", workers, 1, _MOST_WORKERS)
    if scheduler is not None:
        from routeseal.base.cluster import require_dask

        require_dask()
    return run(make_plan(request), threads, scheduler)


def _joined(given: object) -> str:
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return ",".join(str(each) or " " for each in values)  # an empty word is a wrong one


def _adopters(given: File | Iterable[str | int] | None) -> Path | set[int] | None:
    if given is None:
        return None
    if isinstance(given, str | PathLike):
        return Path(given)
    return {parsed("--adopters", parse_asn, each) for each in given}


def _choice(name: str, word: str, choices: Iterable[Word]) -> Word:
    return parsed(f"--{name}", lambda text: choose(text, choices, name), word)


def _count(flag: str, value: int | None, least: int, most: int) -> int | None:
    return None if value is None else parsed(flag, partial(words.parse_count, least, most), value)
