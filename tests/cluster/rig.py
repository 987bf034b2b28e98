"""A real `dask scheduler` and its workers, each a process of our own, on loopback."""

import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from distributed import Client

from routeseal.base import cluster
from routeseal.base.errors import InputError
from tests.lab.foreign.rig import eventually
from tests.needs import ROOT
from tests.ports import free_port

_HOST = "127.0.0.1"
_WAIT = 90


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, port = folder, free_port()
        self.address = f"tcp://{_HOST}:{port}"
        self.workers = {}  # by process id
        self.scheduler = self._start("scheduler", "--port", port)
        try:
            self.client = self.enter_context(
                Client(self.address, timeout=_WAIT, set_as_default=False)
            )
        except BaseException:
            self.close()
            raise

    def staff(self, number, before=()):
        """Starts workers until there are so many. They import from the folders `before` first."""
        for _ in range(number - len(self.workers)):
            worker = self._start(
                *("worker", self.address, "--no-nanny", "--nthreads", 1, "--memory-limit", 0),
                *("--worker-port", free_port()),
                before=before,
            )
            self.workers[worker.pid] = worker
        self.client.wait_for_workers(number, timeout=_WAIT)

    @contextmanager
    def losing_a_worker(self, then=lambda: None):
        """One is held in the middle of its first job, and killed by its process id."""
        (address, pid), *_ = self.client.run(os.getpid).items()
        with socket.create_server((_HOST, free_port())) as server, ThreadPoolExecutor() as pool:
            server.settimeout(_WAIT)
            self.client.run(_hold_next_job, server.getsockname(), workers=[address])

            def kill():
                with server.accept()[0]:
                    _end(self.workers.pop(pid))
                eventually(lambda: address in self.client.nthreads(), False)
                then()

            killed = pool.submit(kill)
            yield
            killed.result()

    def _start(self, *words, before=()):
        # Without a dashboard Dask still serves a few pages, by default on every address.
        closed = "--host", _HOST, "--no-dashboard", "--dashboard-address", f"{_HOST}:{free_port()}"
        with (self.folder / "dask.log").open("a") as log:
            process = subprocess.Popen(
                [Path(sys.executable).with_name("dask"), *map(str, (*words, *closed))],
                cwd=self.folder,
                env=os.environ
                | {
                    "PYTHONPATH": os.pathsep.join(map(str, (*before, ROOT))),
                    "DASK_TEMPORARY_DIRECTORY": str(self.folder),
                },
                stdout=log,
                stderr=log,
            )
        self.callback(_end, process)
        return process


def _hold_next_job(listener):
    def held(shared, job):
        work(shared, job)
        with socket.create_connection(listener):
            threading.Event().wait()

    work, cluster._Shared.work = cluster._Shared.work, held


def _end(process):
    process.kill()
    process.wait()


class Multiplier:
    """Work for `run_jobs`. Its answers say which one of its kind gave them."""

    def __init__(self, factor):
        self._factor, self._name = factor, os.urandom(8)

    def __call__(self, job):
        if job < 0:
            raise InputError(f"{job} is below zero")
        return self._factor * job, self._name
