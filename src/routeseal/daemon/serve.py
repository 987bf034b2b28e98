"""The far end of a `sidecar`'s pipes: `python -m routeseal.daemon.serve MODULE`."""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module

LENGTH_SIZE = 4

_PR_SET_PDEATHSIG, _PR_SET_DUMPABLE = 1, 4


def main(module: str) -> None:
    if sys.platform == "linux":
        prctl = ctypes.CDLL(None).prctl
        prctl(_PR_SET_DUMPABLE, 0, 0, 0, 0)  # no core file, and no debugger of the same user
        prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)  # even if we are too stuck to read

    def die(failure: threading.ExceptHookArgs) -> None:
        threading.__excepthook__(failure)
        os._exit(1)  # half a service is worse than none, which is started again

    threading.excepthook = die
    service = import_module(module).Service(threaded=True)
    requests, answers, answer = sys.stdin.buffer, sys.stdout.buffer, b""
    while True:
        answers.write(len(answer).to_bytes(LENGTH_SIZE) + answer)
        answers.flush()
        size = int.from_bytes(requests.read(LENGTH_SIZE))
        if not size or len(request := requests.read(size)) < size:
            return
        answer = service.handle(request, time.time())  # by its own clock, not the router's


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main(sys.argv[1])
    os._exit(0)  # without waiting for a thread that is inside a TPM's library
