"""An attestation service that dies in the middle of an answer."""

import asyncio
from contextlib import closing

import pytest

from routeseal.daemon.sidecar import Sidecar

# It is sent the number of bytes of its answer to give, length and all.
MORTAL = """
import os, signal

class Service:
    def __init__(self, threaded): pass

    def handle(self, request, now):
        if request[0]:
            os.write(1, b"\\0\\0\\0\\5whole"[: request[0]])
            os.kill(os.getpid(), signal.SIGKILL)
        return b"whole"
"""


@pytest.mark.parametrize("size", [2, 7])
def test_half_an_answer_is_none_and_the_next_service_starts_clean(size, tmp_path, monkeypatch):
    (tmp_path / "stub").mkdir()
    (tmp_path / "stub" / "mortal.py").write_text(MORTAL)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with closing(Sidecar("stub.mortal", None, print)) as sidecar:
        asyncio.run(sidecar.start())
        assert (sidecar.call(bytes([size]), 0), sidecar.life) == (None, 0)
        asyncio.run(sidecar.start())
        assert (sidecar.call(b"\0", 0), sidecar.life) == (b"whole", 2)
