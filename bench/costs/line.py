"""The line of ASes, with the keys and configs that the lab would give them."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from bench.figure6.load import nth_prefix
from routeseal.lab.blueprint import CONFIG_NAME, Blueprint
from routeseal.lab.cast import Cast
from routeseal.lab.layout import Layout
from routeseal.lab.scenario import As, Scenario
from routeseal.schemes.registry import SCHEMES
from routeseal.topology.graph import Graph
from routeseal.wire.prefix import Prefix

HOPS = (1, 4, 10)
HUB, FAN = 4, 8  # an AS that has this many providers
WARM_UP = 8  # routes, few enough for each router to sign in one go
BASELINE = "sbgp"

_SIDE_AS = 100  # and upward: the hub's other providers


class Variant(NamedTuple):
    scheme: str
    settings: Mapping[str, object] = {}


_MORE = {
    "sbgp-rsa1024": Variant("sbgp", {"algorithm": "rsa-1024"}),
    "sbgp-rsa2048": Variant("sbgp", {"algorithm": "rsa-2048"}),
    "spv-128-4": Variant("spv", {"secrets": 128, "revealed": 4}),
}
VARIANTS = {"none": Variant("none")} | {
    name: variant
    for scheme in SCHEMES
    for name, variant in {scheme: Variant(scheme), **_MORE}.items()
    if variant.scheme == scheme
}


class Line(NamedTuple):
    """AS1 originates, and each AS is a customer of the next. So ASn sends paths of n hops."""

    folder: Path
    prefixes: list[Prefix]  # those of the warm-up first
    now: float

    def config_of(self, asn: int) -> Path:
        return self.folder / f"as{asn}" / CONFIG_NAME


def providers_of(asn: int) -> list[int]:
    return [asn + 1, *range(_SIDE_AS, _SIDE_AS + FAN - 1 if asn == HUB else 0)]


def build(variant: Variant, routes: int, folder: Path) -> Line:
    line = Line(folder, [nth_prefix(each) for each in range(WARM_UP + routes)], time.time())
    graph = Graph()
    for asn in range(1, max(HOPS) + 2):
        for provider in providers_of(asn):
            graph.link(asn, provider, "provider")
    ases = {asn: As.model_construct(asn=asn) for asn in sorted(graph.neighbors)}
    ases[1] = As.model_construct(asn=1, prefixes=tuple(line.prefixes))
    scenario = Scenario("A line", ases, graph, settings={variant.scheme: variant.settings})
    cast = Cast(scenario, (variant.scheme,) if variant.scheme in SCHEMES else ())
    Blueprint(cast, Layout(scenario.nodes), folder, line.now).write()
    return line
