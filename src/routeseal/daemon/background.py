"""Loops that must last as long as a service does."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from typing import NoReturn

from routeseal.router.events import Log

_REST_SECONDS = 1.0


def keep_running(
    stack: AsyncExitStack,
    log: Callable[[Log], None],
    what: str,
    loop: Callable[[], Awaitable[NoReturn]],
) -> None:
    """Until the stack closes. asyncio tells nobody of a failed task while it is still held."""

    async def again_and_again() -> NoReturn:
        while True:
            try:
                await loop()
            except Exception as error:
                text = f"{what}: internal error: {error!r}; starting again"
                log(Log(text, logging.ERROR, topic=what))
            await asyncio.sleep(_REST_SECONDS)

    stack.callback(asyncio.create_task(again_and_again()).cancel)
