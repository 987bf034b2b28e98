"""UPDATEs and MRT files, laid out from RFC 4271 4.3 and RFC 6396 4.4.3, and a bench to run."""

import gzip
import os
import struct
import subprocess
import sys

from bench import bgp
from bench.feed import FILE
from tests.needs import ROOT

FIRST, SECOND = bytes([24, 203, 0, 113]), bytes([25, 198, 51, 100, 128])


def update(announced=b"", path=(64501,), withdrawn=b""):
    segment = struct.pack(f"!BB{len(path)}I", 2, len(path), *path)
    attributes = b""
    if announced:
        attributes += bytes.fromhex("400101 00 4002") + bytes([len(segment)]) + segment
        attributes += bytes.fromhex("400304 0a000001 400504 00000064")  # next hop, LOCAL_PREF
    fields = (len(each).to_bytes(2) + each for each in (withdrawn, attributes))
    return bgp.frame(bgp.UPDATE, b"".join(fields) + announced)


def record(message):
    body = struct.pack("!IIIHH8x", 0, 3856, 3856, 0, 1) + message
    return struct.pack("!IHHI", 0, 17, 4, len(body)) + body


def write_feed(folder, data):
    path = folder / FILE
    path.parent.mkdir()
    path.write_bytes(gzip.compress(data))


def run_bench(name, folder, *options):
    """One round, with its data and its scratch files in the folder."""
    return subprocess.run(
        [sys.executable, "-m", f"bench.{name}", "--rounds", "1", *options],
        cwd=ROOT,
        env=os.environ | {"TMPDIR": str(folder), "ROUTESEAL_DATA": str(folder)},
        capture_output=True,
        text=True,
    )
