"""A request on the control socket: the answer is lines of JSON, with an end or an error last."""

import asyncio
import json
from functools import cache

from fuzz.labs import NOW, US, lab
from fuzz.targets import choosing, home, pick
from routeseal.daemon import control
from routeseal.daemon.client import short_name
from routeseal.daemon.rtr import Caches
from routeseal.daemon.speaker import Speaker
from routeseal.router.router import Router
from routeseal.trust.rpki.table import Rpki

_NAMES = ["psbgp", "grassroots", "spv", "sbgp", "sobgp", "bgpsec"]  # none waits for a challenge
_COMMANDS = "neighbors routes trust explain announce withdraw origins reload"


def seeds() -> list[bytes]:
    requests: list[dict[str, object]] = [
        *({"command": each, "prefix": "203.0.113.0/24"} for each in _COMMANDS.split()),
        {"command": "routes", "rejected_too": True},
        {"command": "explain", "prefix": "2001:db8::1"},
        {"command": "challenge", "neighbor": "fe80::1%lo"},
    ]
    return [choosing(n, json.dumps(each).encode()) for n in range(len(_NAMES)) for each in requests]


def check(data: bytes) -> None:
    name, request = pick(_NAMES, data)
    router = _router(name)
    *lines, last = map(json.loads, asyncio.run(_ask(router, request)).splitlines() or ["{}"])
    assert all(each.keys() == {"data"} for each in lines)
    assert last == {"end": True} or (last.keys() == {"error"} and not lines), last
    for prefix in router.routing.originated():
        router.step(NOW)  # which signs it
        router.withdraw(prefix)
    router.step(NOW)
    router.take_events()


@cache
def _router(name: str) -> Router:
    """With its sessions up. A speaker that is not started opens no socket for them."""
    return lab(name).settled()[US]


async def _ask(router: Router, request: bytes) -> bytes:
    async def reload() -> list[str]:
        return []

    speaker, path = Speaker(router, lambda _: None, lambda: NOW), home() / "control.sock"
    async with control.serve(speaker, path, reload, Caches(Rpki(), speaker.wake, lambda _: None)):
        with short_name(path) as name:
            reader, writer = await asyncio.open_unix_connection(name)
        writer.write(request + b"\n")
        try:
            return await reader.read()
        finally:
            writer.close()
