"""A lab's routers at work, and the kind that needs no sockets."""

import time
from collections.abc import Callable, Mapping
from typing import Protocol

from routeseal.daemon import setup
from routeseal.lab import heard
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.foreign import ForeignRouter
from routeseal.lab.heard import Heard
from routeseal.lab.virtual import VirtualNetwork
from routeseal.router.events import Log
from routeseal.router.router import Router

Tables = Mapping[int, list[Heard]]


class Network(Protocol):
    @property
    def routers(self) -> Mapping[int, Router | ForeignRouter]:
        """All but the external ones."""

    def settle(self) -> Tables:
        """Run until routing has settled. Returns every AS's table."""

    def set_clock(self, now: float) -> None:
        """Signatures age, but sessions do not time out."""


class InMemory:
    """A plain routeseal router stands in for each router of another kind."""

    def __init__(self, blueprint: Blueprint, log: Callable[[Router, Log], None]) -> None:
        self._network = VirtualNetwork(time.time(), log)
        self.routers = {
            asn: setup.load(blueprint.config_of(asn), self._network.now).router
            for asn in blueprint.cast.scenario.ases
        }
        for router in self.routers.values():
            self._network.add(router)

    def settle(self) -> Tables:
        self._network.settle()
        return {asn: heard.of_router(router) for asn, router in self.routers.items()}

    def set_clock(self, now: float) -> None:
        self._network.jump(now - self._network.now)
