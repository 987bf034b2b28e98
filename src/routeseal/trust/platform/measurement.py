"""What goes into the PCR: the routing software, and the rules that it is given."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from routeseal.trust.documents import pack
from routeseal.trust.generator.region import Region
from routeseal.wire.reader import counted

# All that a speaker and its attestation service route and sign with.
ROUTING_SOFTWARE = ("attestation", "base", "daemon", "router", "schemes", "trust", "wire")

_ROOT = Path(__file__).parents[2]


@cache
def software(packages: tuple[str, ...] = ROUTING_SOFTWARE) -> bytes:
    """Of the source files, so it is the same on every machine with this release."""
    names = (file.relative_to(_ROOT) for each in packages for file in (_ROOT / each).rglob("*.py"))
    digest = hashlib.sha256()
    for name in sorted(each.as_posix() for each in names):
        digest.update(counted(name.encode(), 2) + counted((_ROOT / name).read_bytes(), 4))
    return digest.digest()


def rules(regions: Iterable[Region]) -> bytes:
    """Whom the filters believe. A router that added a generator of its own could sign any lie."""
    documents = (counted(each, 4) for each in sorted(set(map(pack, regions))))
    return hashlib.sha256(b"routeseal tbgp v1 rules\0" + b"".join(documents)).digest()
