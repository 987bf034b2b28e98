"""A scheme's service as a process of its own, which the speaker starts and starts again.

Requests and answers cross two pipes, each after its length. The router waits for each answer.
"""

import asyncio
import logging
import os
import pwd
import select
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NoReturn

from routeseal.base.errors import InputError
from routeseal.daemon.serve import LENGTH_SIZE
from routeseal.router.events import Log

_ANSWER_SECONDS = 5.0
_START_SECONDS = 30.0
_POLL_SECONDS = 0.1
_FIRST_RETRY, _LONGEST_RETRY = 0.2, 30.0


class Sidecar:
    def __init__(self, module: str, user: str | None, log: Callable[[Log], None]) -> None:
        self.life = 0
        self._lives = 0
        self._log, self._patience = log, _ANSWER_SECONDS
        self._name = f"the {module.split('.')[1]} service" + (f" (user {user})" if user else "")
        self._command = [sys.executable, "-P", "-m", "routeseal.daemon.serve", module]
        self._options = _as_user(user, self._command)
        self._process: subprocess.Popen[bytes] | None = None

    def spare(self, hold_times: Iterable[int]) -> None:
        """No keepalive goes out while we wait for an answer, so give up before a neighbour does."""
        self._patience = min([_ANSWER_SECONDS, *(each / 2 for each in hold_times if each)])

    def call(self, request: bytes, now: float) -> bytes | None:
        if not self.life:
            return None
        give_up = time.monotonic() + self._patience
        try:
            self._write(len(request).to_bytes(LENGTH_SIZE) + request, give_up)
            return self._read(int.from_bytes(self._read(LENGTH_SIZE, give_up)), give_up)
        except TimeoutError:
            self._fail(f"has not answered in {self._patience:g} seconds")
        except (OSError, EOFError):
            self._fail("has ended")
        return None

    async def start(self) -> None:
        """Returns when the service is ready, or has failed."""
        try:
            pipes: dict[str, Any] = {
                "stdin": subprocess.PIPE,
                "stdout": subprocess.PIPE,
                "bufsize": 0,
            }
            # Ctrl-C is for the speaker. The service ends when its pipe closes.
            self._process = subprocess.Popen(
                self._command, start_new_session=True, **pipes, **self._options
            )
            assert self._process.stdin and self._process.stdout
            self._to, self._from = self._process.stdin.fileno(), self._process.stdout.fileno()
            os.set_blocking(self._to, False)
            async with asyncio.timeout(_START_SECONDS):
                while not _ready(self._from, select.POLLIN, 0):
                    await asyncio.sleep(_POLL_SECONDS / 10)
            self._read(LENGTH_SIZE, time.monotonic())  # an empty answer says that it is ready
        except TimeoutError:
            self._fail(f"did not start in {_START_SECONDS:g} seconds")
        except OSError as error:
            self._fail(f"did not start: cannot run {self._command[0]}: {error.strerror}")
        except EOFError:
            self._fail("ended as it started")
        else:
            self.life = self._lives = self._lives + 1
            self._log(Log(f"{self._name} is process {self._process.pid}", logging.INFO, "service"))

    async def supervise(self, changed: Callable[[], None]) -> NoReturn:
        retry = _FIRST_RETRY
        while True:
            since = time.monotonic()
            while self._process is not None and self._process.poll() is None:
                await asyncio.sleep(_POLL_SECONDS)
            if self._process is not None:
                code = self._process.returncode
                self._fail(f"was killed by signal {-code}" if code < 0 else f"exited with {code}")
            changed()
            healthy = time.monotonic() - since > _LONGEST_RETRY
            retry = _FIRST_RETRY if healthy else min(2 * retry, _LONGEST_RETRY)
            await asyncio.sleep(retry)
            await self.start()
            changed()

    def close(self) -> None:
        self.life, process, self._process = 0, self._process, None
        if process is not None:
            assert process.stdin and process.stdout
            process.stdin.close()
            process.stdout.close()
            with suppress(PermissionError, subprocess.TimeoutExpired):  # under sudo it is not ours
                process.kill()
                process.wait(1)

    def _fail(self, cause: str) -> None:
        self.close()
        self._log(Log(f"{self._name} {cause}; we will start another", topic="service"))

    def _write(self, data: bytes, give_up: float) -> None:
        rest = memoryview(data)
        while rest:
            if not _ready(self._to, select.POLLOUT, give_up - time.monotonic()):
                raise TimeoutError
            rest = rest[os.write(self._to, rest) :]

    def _read(self, size: int, give_up: float) -> bytes:
        data = bytearray()
        while len(data) < size:
            if not _ready(self._from, select.POLLIN, give_up - time.monotonic()):
                raise TimeoutError
            if not (more := os.read(self._from, size - len(data))):
                raise EOFError
            data += more
        return bytes(data)


def _ready(descriptor: int, event: int, seconds: float) -> bool:
    poller = select.poll()
    poller.register(descriptor, event)
    return bool(poller.poll(max(seconds, 0) * 1000))


def account_of(user: str) -> pwd.struct_passwd:
    try:
        return pwd.getpwnam(user)
    except (KeyError, ValueError):
        raise InputError(f'security, service_user: there is no user "{user}"') from None


def _as_user(user: str | None, command: list[str]) -> dict[str, Any]:
    """Options for Popen. Only root can change user by itself; anyone else goes through sudo."""
    if user is None:
        return {}
    account = account_of(user)
    if os.geteuid() == 0:
        groups = os.getgrouplist(user, account.pw_gid)
        return {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": groups}
    if account.pw_uid != os.geteuid():
        command[:0] = ["sudo", "--non-interactive", "--user", user, "--"]
    return {}
