"""The life of a router's process, and the questions that every router answers."""

import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Self

from routeseal.base import files, text
from routeseal.base.errors import RoutesealError
from routeseal.lab.foreign.plan import Plan
from routeseal.wire.aspath import AsPath
from routeseal.wire.prefix import Prefix, family_of

START_SECONDS = 30
STOP_SECONDS = 3
QUERY_SECONDS = 300  # listing a full table is slow


@dataclass(frozen=True, slots=True)
class Learned:
    """A route in a router's table. Its own routes have no neighbour and an empty path."""

    prefix: Prefix
    path: AsPath
    neighbor: str | None
    best: bool


class ForeignRouter(ABC):
    """One router, with all its files in `folder`. Any thread may start or stop it."""

    title: ClassVar[str]
    package: ClassVar[str]
    programs: ClassVar[tuple[str, ...]]
    config_name: ClassVar[str]
    socket_name: ClassVar[str]

    def __init__(self, plan: Plan, folder: Path) -> None:
        self.plan = plan
        self.folder = folder.absolute()
        self.originated = set(plan.originate)
        self._log = self.folder / "router.log"
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @classmethod
    def missing(cls) -> str | None:
        if not find("setpriv"):
            return f"{cls.title} is run through Linux's setpriv: apt-get install util-linux"
        if all(map(find, cls.programs)):
            return None
        return f"{cls.title} is not installed: apt-get install {cls.package}"

    @property
    def pid(self) -> int:
        if self._process is None:
            raise self._error("is not running")
        return self._process.pid

    def write_config(self) -> Path:
        path = self.folder / self.config_name
        files.write(path, self._config(), secret=any(link.password for link in self.plan.links))
        return path

    def start(self) -> None:
        """Returns once the router listens, answers and holds its own routes."""
        if reason := self.missing():
            raise RoutesealError(reason)
        self._check_port()
        self.originated = set(self.plan.originate)
        self.write_config()
        (self.folder / self.socket_name).unlink(missing_ok=True)  # a killed router leaves it
        self._process = _spawn(self.command(), self.folder, self._log)
        try:
            self._await(lambda: self._listens() and self._configured())
            self._after_start()
            self._await(self._originates)
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        if process := self._process:
            try:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(STOP_SECONDS)
            finally:
                process.kill()
                process.wait()
                self._tidy(process.pid)
                self._process = None

    def established(self) -> set[str]:
        return {address for address, state in self._states().items() if state == "Established"}

    def announce(self, prefix: Prefix) -> None:
        self.originated.add(prefix)
        self._originate(prefix, True)

    def withdraw(self, prefix: Prefix) -> None:
        if prefix in self.originated:
            self.originated.remove(prefix)
            self._originate(prefix, False)

    @abstractmethod
    def command(self) -> list[str]:
        """To be run in `folder`: relative paths keep sockets under their limit of 108 bytes."""

    @abstractmethod
    def routes(self) -> list[Learned]:
        """Every accepted route, best or not."""

    @abstractmethod
    def _config(self) -> str: ...

    @abstractmethod
    def _states(self) -> dict[str, str]:
        """Each neighbour's state, by its name in RFC 4271."""

    @abstractmethod
    def _originate(self, prefix: Prefix, wanted: bool) -> None: ...

    def _after_start(self) -> None:  # noqa: B027 (optional)
        """Whatever a config cannot say."""

    def _tidy(self, pid: int) -> None:  # noqa: B027 (optional)
        """Remove what the program wrote outside `folder`."""

    def _check_port(self) -> None:
        # On a taken port, BIRD and FRR would run on deaf, or share it.
        try:
            socket.create_server((self.plan.address, self.plan.port)).close()
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            raise self._error(f"cannot listen on port {self.plan.port}: {cause}") from None

    def _listens(self) -> bool:
        # Read, not dialled: a router would take a probe for a neighbour.
        address = int.from_bytes(socket.inet_aton(self.plan.address), sys.byteorder)
        entry = f" {address:08X}:{self.plan.port:04X} 00000000:0000 0A "
        return not self.plan.links or entry in Path("/proc/net/tcp").read_text()

    def _configured(self) -> bool:
        states = self._states()
        waiting = (link for link in self.plan.links if link.passive)
        return len(states) == len(self.plan.links) and all(
            states[link.address] != "Idle" for link in waiting
        )

    def _originates(self) -> bool:
        wanted = self.originated
        return not wanted or wanted <= {
            route.prefix for route in self.routes() if route.best and not route.neighbor
        }

    def _await(self, ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while self._process and self._process.poll() is None and time.monotonic() < deadline:
            with suppress(RoutesealError):
                if ready():
                    return
            time.sleep(0.02)
        tail = self._log.read_text(errors="replace").splitlines()[-3:]
        raise self._error(f"did not start: {'; '.join(tail) or 'its log is empty'}")

    def _converse(self, requests: list[str], end: bytes) -> list[str]:
        """Send each request to the control socket, and read until the pattern `end` closes it."""
        answers = []
        try:
            with ExitStack() as stack, socket.socket(socket.AF_UNIX) as control:
                folder = os.open(self.folder, os.O_PATH)  # a short name for a path of any length
                stack.callback(os.close, folder)
                control.settimeout(QUERY_SECONDS)
                control.connect(f"/proc/self/fd/{folder}/{self.socket_name}")
                for request in requests:
                    control.sendall(request.encode())
                    answer = bytearray()
                    while not re.search(end + rb"\Z", answer[-2048:]):
                        if not (chunk := control.recv(1 << 16)):
                            raise self._error("hung up before it had answered")
                        answer += chunk
                    answers.append(answer.decode(errors="replace"))
        except OSError as error:
            raise self._error(f"does not answer: {error.strerror or error}") from None
        return answers

    def _error(self, cause: str) -> RoutesealError:
        who = f"{self.title} for AS{self.plan.asn} at {self.plan.address}"
        return RoutesealError(f"{who} {text.printable(cause.strip())}")


def find(program: str) -> str | None:
    return shutil.which(program, path=":".join(["/usr/lib/frr", *os.get_exec_path(), "/usr/sbin"]))


def family_name(prefix: Prefix) -> str:
    return family_of(prefix).name.lower()


def parse_path(shown: str) -> AsPath:
    """A path as routers print it, with sets in braces."""
    return tuple(
        int(asn) if asn else tuple(map(int, re.findall(r"\d+", members)))
        for asn, members in re.findall(r"(\d+)|\{(.*?)\}", shown)
    )


def _spawn(command: list[str], folder: Path, log: Path) -> subprocess.Popen[bytes]:
    """Start a process that cannot outlive ours.

    The kernel sends the parent-death signal when the *thread* that started a process ends, so
    each process has a thread that lasts as long as it does.
    """
    started: Future[subprocess.Popen[bytes]] = Future()

    def keep() -> None:
        try:
            with log.open("wb") as output:
                process = subprocess.Popen(
                    ["setpriv", "--pdeathsig", "KILL", *command],
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,  # Ctrl-C is for the parent, which stops us in order
                )
        except OSError as error:
            started.set_exception(RoutesealError(f"cannot run {command[0]}: {error}"))
        else:
            started.set_result(process)
            with suppress(ChildProcessError):  # waits without reaping, so that poll() still works
                os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)

    threading.Thread(target=keep, daemon=True).start()
    return started.result()
