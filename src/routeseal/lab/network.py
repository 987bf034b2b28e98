"""A lab's routers at work, and the kind that needs no sockets."""

import time
from collections.abc import Callable, Mapping
from typing import Protocol

from routeseal.lab import heard
from routeseal.lab.foreign import ForeignRouter
from routeseal.lab.heard import Heard
from routeseal.lab.scenario import Node
from routeseal.lab.services import Builder
from routeseal.lab.virtual import VirtualNetwork
from routeseal.router.events import Log
from routeseal.router.router import Router

Tables = Mapping[Node, list[Heard]]


class Network(Protocol):
    @property
    def routers(self) -> Mapping[Node, Router | ForeignRouter]:
        """All but the external ones."""

    def settle(self) -> Tables:
        """Run until routing has settled. Returns every router's table."""

    def set_clock(self, now: float) -> None:
        """Signatures age, but sessions do not time out."""


class InMemory:
    """A plain routeseal router stands in for each router of another kind."""

    def __init__(self, builder: Builder, log: Callable[[Router, Log], None]) -> None:
        self._network, self._layout = VirtualNetwork(time.time(), log), builder.blueprint.layout
        self.routers = {
            node: builder.load(node, self._network.now) for node in self._layout.addresses
        }
        for router in self.routers.values():
            self._network.add(router)

    def settle(self) -> Tables:
        self._network.settle()
        return {n: heard.of_router(each, self._layout) for n, each in self.routers.items()}

    @property
    def now(self) -> float:
        return self._network.now

    def advance(self, seconds: float) -> None:
        self._network.advance(seconds)

    def set_clock(self, now: float) -> None:
        self._network.jump(now - self._network.now)
