"""What a process does that runs until it is stopped: a speaker, a monitor or a key generator."""

import asyncio
import gc
import os
import signal
import socket
from contextlib import suppress


def fill_standard_streams() -> None:
    """If we were started with one closed, a socket would take its number and get our log."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


def spare_the_collector() -> None:
    """A table is millions of small objects with no cycles, and each collection would walk them."""
    gc.freeze()
    gc.set_threshold(100_000, 50, 100)


def stop_signal() -> asyncio.Event:
    """Set by SIGTERM or Ctrl-C, from now on."""
    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    return stopping


def tell_systemd(news: str) -> None:
    """sd_notify(3), so that `systemctl start` fails if we do."""
    if name := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.sendto(news.encode(), "\0" + name[1:] if name[0] == "@" else name)
