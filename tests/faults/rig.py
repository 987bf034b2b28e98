"""Faults that strike inside one process, and never the machine."""

import errno
import os
import signal
import stat
import sys
from contextlib import contextmanager
from itertools import count
from unittest.mock import patch

from tests.daemon.rig import routeseal

# routeseal, whose time of day is off by the seconds in the file that its first argument names.
_SKEWED = """
import pathlib, sys, time
skew, real = pathlib.Path(sys.argv.pop(1)), time.time
time.time = lambda: real() + float(skew.read_text())
from routeseal.cli import main
main()
"""


class Skew:
    def __init__(self, folder):
        self._file = folder / "skew"
        self.program = [sys.executable, "-c", _SKEWED, self._file]
        self.set(0)

    def set(self, seconds):
        self._file.with_suffix(".new").write_text(str(seconds))
        self._file.with_suffix(".new").replace(self._file)


def kill_after(whole, words):
    """Runs a command in a child, which gets -9 when it has written so many files and a half."""
    files = count()

    def die(descriptor):
        if stat.S_ISREG((facts := os.fstat(descriptor)).st_mode) and next(files) == whole:
            os.ftruncate(descriptor, facts.st_size // 2)
            os.kill(os.getpid(), signal.SIGKILL)

    if not (child := os.fork()):
        try:
            os.fsync = die
            routeseal(*words)
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL


@contextmanager
def disk_full_after(room):
    """Only so many files can be written. Gives a list that says whether one more was tried."""
    files, refused = count(), []

    def sync(descriptor):
        if stat.S_ISREG(os.fstat(descriptor).st_mode) and next(files) >= room:
            refused.append(True)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with patch.object(os, "fsync", sync):
        yield refused


@contextmanager
def umask(mask):
    before = os.umask(mask)
    try:
        yield
    finally:
        os.umask(before)


def contents(folder):
    return {
        str(each.relative_to(folder)): each.read_bytes()
        for each in folder.rglob("*")
        if each.is_file()
    }


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)
