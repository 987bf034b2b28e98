"""Other people's routers, unmodified, configured and run on loopback."""

from routeseal.lab.foreign.bird import Bird
from routeseal.lab.foreign.frr import Frr
from routeseal.lab.foreign.gobgp import GoBgp
from routeseal.lab.foreign.plan import Link, Plan
from routeseal.lab.foreign.process import ForeignRouter, Learned

__all__ = ["FOREIGN", "ForeignRouter", "Learned", "Link", "Plan"]

FOREIGN: dict[str, type[ForeignRouter]] = {"bird": Bird, "frr": Frr, "gobgp": GoBgp}
