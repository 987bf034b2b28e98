"""What the router asks of a scheme. docs/architecture.md walks through adding one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from msgspec import Struct

from routeseal.schemes.verdict import NEVER, Verdict
from routeseal.wire.aspath import AsPath
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import Prefix


class Announcement(Struct, frozen=True, gc=False):
    """Prefixes of one family that share a path, and one scheme's section of their envelope."""

    prefixes: Sequence[Prefix]
    path: AsPath
    section: bytes | None


class Export(Struct, frozen=True, gc=False):
    """A route on its way out. Toward eBGP neighbours its path already starts with our AS."""

    route: Announcement
    recipients: frozenset[int]  # every AS that policy lets have it; none means iBGP
    parts: Sequence[Announcement] = ()  # of an aggregate that we made: the routes within it


class Seal(Struct, frozen=True, gc=False):
    """The section for some of an export's prefixes, or why they must be held back."""

    prefixes: Sequence[Prefix]
    section: bytes | None
    renew_at: float = NEVER
    refusal: str | None = None


class Change(Struct):
    """What a change of trust touches."""

    ases: set[int] = set()  # routes with one of these in the path
    prefixes: set[Prefix] = set()  # routes inside one of these
    resign: bool = False  # everything that we have signed or attached
    learned: list[Item] = []  # new objects, to keep and to pass on
    warnings: list[str] = []


class Context(Struct, frozen=True):
    """What a scheme is built from, besides its own table of the config."""

    asn: int
    neighbors: Mapping[int, bool]  # every other AS that we talk to, and whether it gets envelopes
    read: Callable[[Path], dict[Path, bytes]]  # a file, or every file in a directory


class Scheme(Protocol):
    name: str
    section_type: int
    watched: tuple[Path, ...]  # files and directories, whose content is given to `load`

    def verify(self, route: Announcement, now: float) -> list[Verdict]:
        """One verdict for each prefix."""

    def sign(self, export: Export, now: float) -> list[Seal]:
        """Seals that together name each prefix once."""

    def load(self, path: Path, data: bytes, now: float) -> None:
        """Take in a watched file. Raises InputError, and changes nothing, if it is unreadable."""

    def learn(self, objects: Iterable[Item], now: float) -> None:
        """Take in objects from anyone. Those that do not check out are ignored."""

    def objects(self) -> list[Item]:
        """All that we hold, issuers first."""

    def credentials(self, now: float) -> list[Item]:
        """What others need to check our own routes."""

    def deadline(self) -> float:
        """When `poll` will next have something to say."""

    def poll(self, now: float) -> Change:
        """What has changed since the last poll."""

    def session_key(self, neighbor: int, now: float) -> bytes | None:
        """A secret that only we and that AS's speakers can work out."""

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, list[dict[str, Any]]]:
        """For `show trust`: tables of plain values, by name."""

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        """Why others would refuse our routes, as far as we can tell."""
