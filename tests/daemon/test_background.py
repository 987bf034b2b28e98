import asyncio
import logging
from contextlib import AsyncExitStack

from routeseal.daemon import background


def test_a_loop_that_fails_is_logged_and_starts_again_until_the_service_ends(monkeypatch):
    monkeypatch.setattr(background, "_REST_SECONDS", 0)
    lines, faults = [], [RuntimeError("can't start new thread")]
    running, ended = asyncio.Event(), asyncio.Event()

    async def loop():
        if faults:
            raise faults.pop()
        running.set()
        try:
            await asyncio.Future()
        finally:
            ended.set()

    async def serve():
        async with AsyncExitStack() as stack:
            background.keep_running(stack, lines.append, "watching files", loop)
            await running.wait()
        await ended.wait()

    asyncio.run(serve())
    [line] = lines
    assert line.level == logging.ERROR
    assert line.text.startswith("watching files: internal error: RuntimeError")
