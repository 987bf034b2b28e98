"""A lab's routers on real sockets: ours in this process, and others' in their own."""

import asyncio
import resource
import time
from collections.abc import Callable, Coroutine, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

import uvloop

from routeseal.base.errors import RoutesealError
from routeseal.daemon.speaker import Speaker
from routeseal.lab import interrupts
from routeseal.lab.foreign import FOREIGN, ForeignRouter
from routeseal.lab.network import Tables
from routeseal.lab.scenario import Node
from routeseal.lab.services import Builder
from routeseal.lab.settling import Observer
from routeseal.router.events import Log
from routeseal.router.router import Router

T = TypeVar("T")

_SPARE_FILES = 256
_INTERRUPT_SECONDS = 0.05


class Loopback:
    """Our routers run only within `settle`, so that nothing moves while their tables are read."""

    def __init__(
        self, builder: Builder, log: Callable[[Router, Log], None], stack: ExitStack
    ) -> None:
        """Closing `stack` stops every router, even if this fails half way."""
        blueprint, scenario = builder.blueprint, builder.blueprint.cast.scenario
        _allow_files(sum(1 + len(scenario.links(node)) for node in scenario.nodes))
        self._log, self._skew = log, 0.0
        self._speakers: list[Speaker] = []
        kinds = {node: scenario.ases[node.asn].speaker for node in scenario.nodes}
        ours = {n: builder.load(n, self._clock()) for n in kinds if kinds[n] == "routeseal"}
        theirs = {node: blueprint.foreign_router(node) for node in kinds if kinds[node] in FOREIGN}
        self.routers: dict[Node, Router | ForeignRouter] = {**ours, **theirs}
        self._observer = Observer(scenario, blueprint.layout, ours, theirs, self._clock)
        stack.callback(_for_each, ForeignRouter.stop, theirs.values())
        _for_each(ForeignRouter.start, theirs.values())
        self._runner = stack.enter_context(asyncio.Runner(loop_factory=uvloop.new_event_loop))
        stack.callback(lambda: self._runner.run(self._stop()))
        self._run(self._start(ours.values()))

    def settle(self) -> Tables:
        return self._run(self._settle())

    def set_clock(self, now: float) -> None:
        self._skew = now - time.time()

    def _run(self, work: Coroutine[Any, Any, T]) -> T:
        """A KeyboardInterrupt inside the loop would leave it unfit to stop the routers."""

        async def until_interrupted() -> T:
            task = asyncio.create_task(work)
            while not task.done():
                await asyncio.wait([task], timeout=_INTERRUPT_SECONDS)
                if pressed:
                    task.cancel()
            return task.result()

        with interrupts.deferred() as pressed:
            return self._runner.run(until_interrupted())

    def _clock(self) -> float:
        return time.time() + self._skew

    async def _start(self, routers: Iterable[Router]) -> None:
        for router in routers:
            self._speakers.append(Speaker(router, partial(self._log, router), self._clock))
            await self._speakers[-1].listen()
        for speaker in self._speakers:
            speaker.start()

    async def _settle(self) -> Tables:
        for speaker in self._speakers:
            speaker.wake()
        return await self._observer.settled()

    async def _stop(self) -> None:
        await asyncio.gather(*(speaker.stop() for speaker in self._speakers))


def _for_each(act: Callable[[ForeignRouter], None], routers: Iterable[ForeignRouter]) -> None:
    """Side by side, since some take a second."""
    with ThreadPoolExecutor(max_workers=16) as pool:
        work = [pool.submit(act, router) for router in routers]
    for each in work:
        each.result()


def _allow_files(sockets: int) -> None:
    wanted = sockets + _SPARE_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
        except (OSError, ValueError):
            raise RoutesealError(
                f"this lab needs {wanted:,} open files, and the limit is {hard:,}: "
                "raise `ulimit -n`, or use --virtual"
            ) from None
