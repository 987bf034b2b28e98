"""Oversized files, given to a real process that has little memory and processor time."""

import bz2
import lzma
import resource
import struct
import sys
import zlib

import pytest

from tests.daemon.rig import process
from tests.trust.rpki.samples import export_text, roa

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the caps")

MEGABYTE = 1 << 20
ROUTES = "prefix,origin\n10.0.0.0/8,2\n"


def capped(folder, monkeypatch, *words):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (900 * MEGABYTE,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # it reserves memory for each core
    (folder / "routes.csv").write_text(ROUTES)
    (folder / "vrps.json").write_text(export_text(roa("10.0.0.0/8", 1)))
    return process(*words, cwd=folder, preexec_fn=cap)


def sparse(path):
    with path.open("wb") as file:
        file.truncate(1025 * MEGABYTE)


def bomb(path):
    path.write_bytes(bz2.compress(b" " * 16 * MEGABYTE) * 256)


def greedy_xz(path):
    """Its block asks for a dictionary of 4 GB (the .xz format, 3.1 and 5.3.1)."""
    data = bytearray(lzma.compress(b"{}"))
    data[16] = 40
    data[20:24] = struct.pack("<I", zlib.crc32(data[12:20]))
    path.write_bytes(data)


def deep_key(path):
    path.write_text("a." * 50_000 + "a = 1")


AS_EXPORT, AS_ROUTES = "audit routes.csv --rpki big", "audit big --rpki vrps.json"


@pytest.mark.parametrize(
    ("make", "command", "code", "words"),
    [
        (sparse, AS_EXPORT, 2, "big: larger than the limit of 1024 MB"),
        (bomb, "config check big", 2, "big: larger than the limit of 16 MB"),
        (bomb, AS_EXPORT, 2, "big: it unpacks to more than the limit of 500 times its size"),
        (bomb, AS_ROUTES, 4, "it unpacks to more than the limit of 500 times its size"),
        (greedy_xz, AS_EXPORT, 2, "big: it asks for more than the limit of 256 MB of memory"),
        (deep_key, "config check big", 2, "big: line 1: a key is over the limit of 100 parts"),
    ],
)
def test_one_line_names_the_limit(tmp_path, monkeypatch, make, command, code, words):
    make(tmp_path / "big")
    outcome = capped(tmp_path, monkeypatch, *command.split())
    [line] = outcome.err.splitlines()
    assert (outcome.code, words in line) == (code, True), line


def test_a_small_export_takes_little_memory_whatever_its_limit(tmp_path, monkeypatch):
    outcome = capped(tmp_path, monkeypatch, "audit", "routes.csv", "--rpki", "vrps.json")
    assert (outcome.code, "1 invalid" in outcome.out) == (0, True), outcome.err


def test_running_out_of_memory_within_the_limits_is_said_in_a_line(tmp_path, monkeypatch):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(1000 * MEGABYTE)
    outcome = capped(tmp_path, monkeypatch, *AS_EXPORT.split())
    [line] = outcome.err.splitlines()
    assert (outcome.code, line.startswith("error: out of memory")) == (1, True)
