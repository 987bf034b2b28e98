"""Schemes' services inside the lab's own process, so that they follow its clock."""

from importlib import import_module
from pathlib import Path

from routeseal.daemon import setup
from routeseal.daemon.watch import Watcher
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.scenario import Node
from routeseal.router.router import Router
from routeseal.trust.platform import measurement


class InProcess:
    life = 1

    def __init__(self, module: str, software: bytes | None = None) -> None:
        self.service = import_module(module).Service(threaded=False, software=software)

    def call(self, request: bytes, now: float) -> bytes:
        answer: bytes = self.service.handle(request, now)
        return answer


class Builder:
    """Loads a lab's routers from their files, and keeps each one's services."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        self.services: dict[Node, list[InProcess]] = {}
        self._watchers: list[Watcher] = []

    def load(self, node: Node, now: float) -> Router:
        # A tampered router's software is routeseal with the lab's lies added.
        packages = (*measurement.ROUTING_SOFTWARE, Path(__file__).parent.name)
        tampered = self.blueprint.cast.lies(node.asn, "tampered-router")
        software = measurement.software(packages) if tampered else None
        services = self.services[node] = []

        def connect(module: str, _security: object) -> InProcess:
            services.append(InProcess(module, software))
            return services[-1]

        loaded = setup.load(self.blueprint.config_of(node), now, connect)
        self._watchers += loaded.watchers
        return loaded.router

    def reread(self, now: float) -> None:
        """As each daemon would, on its next two looks: an export must first come to rest."""
        for watcher in self._watchers * 2:
            for file in watcher.changed():
                watcher.load(file, now)
