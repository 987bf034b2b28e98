"""What each operation costs a router, from a bundled file or the user's."""

from pathlib import Path
from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import Field

from routeseal.base import files, tables
from routeseal.base.errors import InputError, suggest
from routeseal.base.tables import Table

TODAY = "today"
BUNDLED = TODAY, "paper"

Operation = Literal[
    "update",
    "p256_sign",
    "p256_verify",
    "ed25519_sign",
    "ed25519_verify",
    "identity_key",
    "rsa_sign",
    "rsa_verify",
    "aes_block",
]
OPERATIONS: tuple[Operation, ...] = get_args(Operation)

_Microseconds = Annotated[float, Field(ge=0, le=10_000_000, strict=True)]


class _Prices(Table):
    link: _Microseconds = 0
    update: _Microseconds = 0
    p256_sign: _Microseconds = 0
    p256_verify: _Microseconds = 0
    ed25519_sign: _Microseconds = 0
    ed25519_verify: _Microseconds = 0
    identity_key: _Microseconds = 0
    rsa_sign: _Microseconds = 0
    rsa_verify: _Microseconds = 0
    aes_block: _Microseconds = 0


class _File(Table):
    microseconds: _Prices


class Costs(NamedTuple):
    name: str
    microseconds: dict[str, float]  # of each operation, and a link's mean delay


def bundled(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.toml")


def read_costs(source: str) -> Costs:
    """A file, or a bundled name. What it leaves out costs what it does today."""
    path, name = Path(source), source.strip().lower()
    if name in BUNDLED and not path.is_file():
        path = bundled(name)
    elif source.isalpha() and not files.stamp(path):
        raise InputError(f"{source}: no such file, nor bundled costs; {suggest(name, BUNDLED)}")
    else:
        name = path.name
    today, given = (tables.load(_File, each).microseconds for each in (bundled(TODAY), path))
    return Costs(name, today.model_dump() | given.model_dump(exclude_unset=True))
