"""Every scheme, by name."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from routeseal.base.errors import choose
from routeseal.base.tables import Table
from routeseal.schemes.equipment import Equipment, Member
from routeseal.schemes.grassroots import equipment as grassroots
from routeseal.schemes.grassroots import survey as grassroots_survey
from routeseal.schemes.grassroots.scheme import Grassroots
from routeseal.schemes.grassroots.settings import GrassrootsSettings
from routeseal.schemes.protocol import Context, Origin, Scheme
from routeseal.schemes.psbgp import equipment as psbgp
from routeseal.schemes.psbgp import listing as psbgp_listing
from routeseal.schemes.psbgp.scheme import Psbgp
from routeseal.schemes.psbgp.settings import PsbgpSettings
from routeseal.schemes.sbgp import equipment as sbgp_equipment
from routeseal.schemes.sbgp import scheme as sbgp
from routeseal.schemes.sbgp.family import METHODS
from routeseal.schemes.sbgp.method import Method
from routeseal.schemes.sobgp import equipment as sobgp_equipment
from routeseal.schemes.sobgp import scheme as sobgp
from routeseal.schemes.spv import equipment as spv
from routeseal.schemes.spv.settings import SpvSettings
from routeseal.schemes.standards import equipment as standards
from routeseal.schemes.standards.aspa import Aspa
from routeseal.schemes.standards.bgpsec import Bgpsec, BgpsecSettings
from routeseal.schemes.standards.otc import Otc
from routeseal.schemes.standards.rov import Rov
from routeseal.schemes.tbgp import equipment as tbgp
from routeseal.schemes.tbgp.scheme import Tbgp
from routeseal.schemes.tbgp.settings import TbgpSettings
from routeseal.trust import objects as psbgp_files
from routeseal.trust.grassroots import certificates as grassroots_files
from routeseal.trust.holders import objects as holder_files

NONE = "none"


class Entry(NamedTuple):
    title: str
    settings: type[Table]  # its table in the config, which has the scheme's name
    build: Callable[[Any, Context], Scheme]
    equip: Callable[[Sequence[Member], float], Equipment]
    service: str | None = None  # a module with a class `Service`, to run as a process of its own
    caveat: str = ""  # what the lab's results must not leave unsaid
    # Of a Registrar, for `export --trust`: what a directory's files yield, skipping those of other
    # schemes, and the reader that raises InputError for such a file.
    origins_in: Callable[[Mapping[Path, bytes], float], list[Origin]] | None = None
    decode_file: Callable[[Path, bytes], object] | None = None
    includes: tuple[str, ...] = ()  # what a lab or a simulation runs along with it
    uses_rpki: bool = False


def _spv(settings: SpvSettings, context: Context) -> Scheme:
    from routeseal.schemes.spv.scheme import Spv  # which loads NumPy, as no other speaker need

    return Spv(settings, context)


def _like_sbgp(method: type[Method]) -> Entry:
    return Entry(
        method.title,
        method.settings,
        partial(sbgp.Sbgp, method),
        partial(sbgp_equipment.equip, method),
        origins_in=sbgp.origins_in,
        decode_file=holder_files.decode_file,
    )


SCHEMES = {
    "psbgp": Entry(
        "psBGP",
        PsbgpSettings,
        Psbgp,
        psbgp.equip,
        origins_in=psbgp_listing.origins_in,
        decode_file=psbgp_files.decode_file,
    ),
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
        origins_in=grassroots_survey.origins_in,
        decode_file=grassroots_files.decode_file,
    ),
    "spv": Entry("SPV", SpvSettings, _spv, spv.equip),
    **{method.name: _like_sbgp(method) for method in METHODS},
    "sobgp": Entry(
        "soBGP",
        sobgp.SobgpSettings,
        sobgp.Sobgp,
        sobgp_equipment.equip,
        origins_in=sobgp.origins_in,
        decode_file=holder_files.decode_file,
    ),
    "bgpsec": Entry(
        "BGPsec",
        BgpsecSettings,
        Bgpsec,
        standards.equip_bgpsec,
        caveat="A liar can always leave BGPsec's signatures out, as in strip.",
        includes=("rov",),
        uses_rpki=True,
    ),
    "rov": Entry("ROV", Table, Rov, standards.equip_rov, uses_rpki=True),
    "aspa": Entry("ASPA", Table, Aspa, standards.equip_aspa, includes=("rov",), uses_rpki=True),
    "otc": Entry("OTC", Table, Otc, standards.equip_otc),
}


def with_included(names: Sequence[str]) -> tuple[str, ...]:
    """All that a lab runs under these names."""
    return tuple(dict.fromkeys([*names, *(each for n in names for each in SCHEMES[n].includes)]))


def parse_schemes(text: str) -> tuple[str, ...]:
    """The schemes in a name such as "psbgp", "a+b" or "none"."""
    names = (choose(word, [NONE, *SCHEMES], "scheme") for word in text.split("+"))
    return tuple(dict.fromkeys(name for name in names if name != NONE))
