"""A key generator's folder: its master key, its public file and its ledger."""

from collections.abc import Callable, Sequence
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.trust import ibs
from routeseal.trust.documents import Space
from routeseal.trust.generator.authority import Authority
from routeseal.trust.generator.exchange import Grant, KeyRequest
from routeseal.trust.generator.ledger import Ledger, Master
from routeseal.trust.generator.region import (
    LONGEST_NAME,
    LONGEST_PERIOD,
    SHORTEST_PERIOD,
    Region,
)
from routeseal.trust.generator.roster import SignedRoster
from routeseal.trust.resources import EVERY_AS, merge
from routeseal.wire.prefix import EVERY_PREFIX, Prefix

MASTER_NAME, PUBLIC_NAME, LEDGER_NAME = "master.key", "generator.pem", "ledger.pem"


class GeneratorFolder:
    """The server and the operator's commands may use it at the same time."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.region = Region.read(path / PUBLIC_NAME)
        self.authority = Authority(self.region, Master.read(path / MASTER_NAME))
        self._roster: tuple[object, SignedRoster] | None = None

    @classmethod
    def create(
        cls,
        path: Path,
        name: str,
        ases: Sequence[tuple[int, int]],
        prefixes: Sequence[Prefix],
        epoch: int,
        lifetime: int,
    ) -> "GeneratorFolder":
        """With no resources named, it is for all."""
        if not (name.isprintable() and 0 < len(name) <= LONGEST_NAME):
            raise InputError(f"a generator's name should be 1 to {LONGEST_NAME} characters of text")
        if not all(SHORTEST_PERIOD <= each <= LONGEST_PERIOD for each in (epoch, lifetime)):
            limits = f"{SHORTEST_PERIOD} to {LONGEST_PERIOD:,} seconds"
            raise InputError(f"an epoch and a lifetime should each be {limits}")
        if not (ases or prefixes):
            ases, prefixes = EVERY_AS, EVERY_PREFIX
        parts = [path / each for each in (MASTER_NAME, LEDGER_NAME, PUBLIC_NAME)]
        with files.locked(path), files.all_or_none(*parts):
            master = _unused_master(path)
            key = ibs.master_public(master.scalar)
            region = Region(name, key, merge(ases), Space.of(prefixes), epoch, lifetime)
            for part, document in zip(parts, (master, Ledger(), region), strict=True):
                document.write(part)
        return cls(path)

    def ledger(self) -> Ledger:
        return Ledger.read(self._path / LEDGER_NAME)

    def change(self, edit: Callable[[Ledger], Ledger]) -> Ledger:
        with files.locked(self._path):
            ledger = edit(self.ledger())
            ledger.write(self._path / LEDGER_NAME)
        return ledger

    def release(self, request: KeyRequest, now: float) -> Grant:
        """The nonce is spent on disk before any key leaves."""
        with files.locked(self._path):
            grant, ledger = self.authority.release(request, self.ledger(), now)
            ledger.write(self._path / LEDGER_NAME)
        return grant

    def roster(self, now: float) -> SignedRoster:
        """Anyone may ask, so it is signed once and not for each."""
        state = files.stamp(self._path / LEDGER_NAME), self.region.epoch_at(now)
        if self._roster is None or self._roster[0] != state:
            self._roster = state, self.authority.roster(self.ledger(), now)
        return self._roster[1]


def _unused_master(folder: Path) -> Master:
    """A new one, or that of a `create` that was killed before it wrote the public file."""
    master, ledger, public = folder / MASTER_NAME, folder / LEDGER_NAME, folder / PUBLIC_NAME
    if files.stamp(public):
        raise InputError(f"{public}: it exists already; choose a new folder")
    if files.stamp(ledger) and Ledger.read(ledger) != Ledger():
        raise InputError(f"{ledger}: it exists already; choose a new folder")
    return Master.read(master) if files.stamp(master) else Master(ibs.setup())
