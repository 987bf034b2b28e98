"""Keys and objects for a whole network at once, as a lab needs them."""

from collections.abc import Callable, Mapping

from msgspec import Struct

from routeseal.trust import ibs
from routeseal.trust.documents import Space
from routeseal.trust.generator import folder
from routeseal.trust.generator.authority import Authority
from routeseal.trust.generator.ledger import Ledger, Master
from routeseal.trust.generator.region import Region
from routeseal.trust.holders.statements import Attestation
from routeseal.trust.issuing import DAY
from routeseal.trust.resources import EVERY_AS
from routeseal.wire.prefix import EVERY_PREFIX, Prefix, length_of

LAB_DAYS = 3650  # so that a written lab needs no renewal, and no generator running


class Member(Struct, frozen=True):
    """An AS that takes part, and what it says."""

    asn: int
    homes: tuple[str, ...]  # the folders of its routers' configs, where its table's paths start
    allocated: frozenset[Prefix]  # what an authority knows that it holds
    prefixes: frozenset[Prefix]  # what it says that it holds
    neighbors: Mapping[int, frozenset[Prefix]]  # and the prefixes that it says are theirs
    signs: bool  # toward every neighbour
    late: bool = False  # where an AS makes its own keys, it has made none yet
    pretended: frozenset[int] = frozenset()  # ASes that it falsely calls its neighbours
    settings: Mapping[str, object] = {}  # what the scenario adds to its table of the config
    providers: frozenset[int] = frozenset()

    def attestations(self, expires: int) -> tuple[Attestation, Attestation | None]:
        """Of what it holds, and a later one of all that it claims, if that is more."""
        true, claimed = (
            Attestation.of(self.asn, serial, expires, {each: length_of(each) for each in space})
            for serial, space in enumerate([self.allocated, self.prefixes], 1)
        )
        return true, None if self.prefixes == self.allocated else claimed


class Equipment(Struct):
    """Files by their path from the network's folder, and each member's table of the config."""

    public: dict[str, str] = {}
    secret: dict[str, str] = {}
    settings: dict[int, dict[str, object]] = {}
    # Given an AS and the time: the public files by which the authority takes back its word on it.
    revoke: Callable[[int, float], dict[str, str]] | None = None
    rpki: list[str] = []  # files for every member's [rpki], by their path from its home


class LabGenerator:
    """A key generator for all resources, in a folder with the scheme's name."""

    def __init__(self, scheme: str) -> None:
        self._scheme, self._master = scheme, Master(ibs.setup())
        key, space = ibs.master_public(self._master.scalar), Space.of(EVERY_PREFIX)
        self.region = Region("Lab generator", key, EVERY_AS, space, LAB_DAYS * DAY, DAY)
        self.authority = Authority(self.region, self._master)

    def equipment(self, ledger: Ledger, now: float) -> Equipment:
        home = self._scheme

        def published(ledger: Ledger, now: float) -> dict[str, str]:
            return {
                f"{home}/{folder.LEDGER_NAME}": ledger.as_text(),
                f"{home}/published/roster.pem": self.authority.roster(ledger, now).as_text(),
            }

        table = {
            "generators": [f"../{home}/{folder.PUBLIC_NAME}"],
            "directory": f"../{home}/published",
        }
        return Equipment(
            public={
                f"{home}/{folder.PUBLIC_NAME}": self.region.as_text(),
                **published(ledger, now),
            },
            secret={f"{home}/{folder.MASTER_NAME}": self._master.as_text()},
            settings={asn: dict(table) for asn in ledger.holders},
            revoke=lambda asn, now: published(ledger.removing(asn, (), ()), now),
        )
