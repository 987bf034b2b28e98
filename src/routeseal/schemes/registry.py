"""Every scheme, by name."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from routeseal.base.errors import choose
from routeseal.base.tables import Table
from routeseal.schemes.equipment import Equipment, Member
from routeseal.schemes.grassroots import equipment as grassroots
from routeseal.schemes.grassroots.scheme import Grassroots
from routeseal.schemes.grassroots.settings import GrassrootsSettings
from routeseal.schemes.protocol import Context, Scheme
from routeseal.schemes.psbgp import equipment as psbgp
from routeseal.schemes.psbgp.scheme import Psbgp
from routeseal.schemes.psbgp.settings import PsbgpSettings
from routeseal.schemes.tbgp import equipment as tbgp
from routeseal.schemes.tbgp.scheme import Tbgp
from routeseal.schemes.tbgp.settings import TbgpSettings

NONE = "none"


class Entry(NamedTuple):
    title: str
    settings: type[Table]  # its table in the config, which has the scheme's name
    build: Callable[[Any, Context], Scheme]
    equip: Callable[[Sequence[Member], float], Equipment]
    service: str | None = None  # a module with a class `Service`, to run as a process of its own
    caveat: str = ""  # what the lab's results must not leave unsaid


SCHEMES = {
    "psbgp": Entry("psBGP", PsbgpSettings, Psbgp, psbgp.equip),
    "tbgp": Entry(
        "TBGP",
        TbgpSettings,
        Tbgp,
        tbgp.equip,
        service="routeseal.attestation.service",
        caveat="TBGP checks only the last hop, so one stolen key defeats it.",
    ),
    "grassroots": Entry(
        "Grassroots-PKI",
        GrassrootsSettings,
        Grassroots,
        grassroots.equip,
    ),
}


def parse_schemes(text: str) -> tuple[str, ...]:
    """The schemes in a name such as "psbgp", "a+b" or "none"."""
    names = (choose(word, [NONE, *SCHEMES], "scheme") for word in text.split("+"))
    return tuple(dict.fromkeys(name for name in names if name != NONE))
