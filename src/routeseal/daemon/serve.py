"""The far end of a `sidecar`'s pipes: `python -m routeseal.daemon.serve MODULE`."""

import ctypes
import os
import sys
import threading
import time
from importlib import import_module

LENGTH_SIZE = 4

_PR_SET_DUMPABLE = 4


def main(module: str) -> None:
    if sys.platform == "linux":  # no core file, and no debugger of the same user
        ctypes.CDLL(None).prctl(_PR_SET_DUMPABLE, 0, 0, 0, 0)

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
    try:
        main(sys.argv[1])
    except BrokenPipeError:
        os._exit(0)
