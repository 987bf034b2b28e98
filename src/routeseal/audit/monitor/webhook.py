"""Alerts as JSON POSTs, from a thread of their own, so that a slow receiver holds up no router."""

import base64
import http.client
import logging
import ssl
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextlib import closing
from urllib.parse import quote, unquote, urlsplit

from routeseal.audit.monitor.config import Webhook
from routeseal.base.version import __version__
from routeseal.router.events import Log

PAUSES = (1, 2, 4, 8, 15, 30, 60, 60, 60, 60)  # seconds between the tries of one alert
MOST_WAITING = 10_000

_WORTH_A_RETRY = (408, 425, 429, *range(500, 600))


class Sender:
    """One alert at a time, so that an incident's end never overtakes its start."""

    def __init__(
        self,
        number: int,
        settings: Webhook,
        log: Callable[[Log], None],  # called from our thread
        pauses: Sequence[float] = PAUSES,
    ) -> None:
        self._url, self._timeout = urlsplit(settings.url), settings.timeout
        self._log, self._pauses = log, pauses
        self.number = number  # its only name, since any part of a URL may be a secret
        self.outcomes = Counter(dict.fromkeys(("sent", "retried", "failed", "dropped"), 0))
        self._waiting: deque[bytes] = deque()
        self._news, self._closing = threading.Event(), threading.Event()
        self._busy = False
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def __len__(self) -> int:
        return len(self._waiting) + self._busy

    def send(self, body: bytes) -> None:
        if len(self._waiting) >= MOST_WAITING:
            self.outcomes["dropped"] += 1
            self._say(f"dropped an alert, since {MOST_WAITING:,} are waiting")
        else:
            self._waiting.append(body)
            self._news.set()

    def close(self, deadline: float) -> None:
        """What waits gets one more try, until this time on the monotonic clock."""
        self._closing.set()
        self._news.set()
        self._thread.join(max(deadline - time.monotonic(), 0))
        if left := len(self):
            self._say(f"alerts left unsent: {left:,}")

    def _work(self) -> None:
        while self._waiting or not self._closing.is_set():
            self._news.wait()
            self._news.clear()
            while self._waiting:
                self._busy = True
                self.outcomes[self._deliver(self._waiting.popleft())] += 1
                self._busy = False
            if self._closing.is_set():
                self._news.set()

    def _deliver(self, body: bytes) -> str:
        for pause in (*self._pauses, None):
            try:
                status = self._post(body)
                why, passing = f"it answered {status}", status in _WORTH_A_RETRY
                if 200 <= status < 300:
                    return "sent"
            except (OSError, ValueError, http.client.HTTPException) as error:
                why, passing = _why(error), True
            if pause is None or not passing or self._closing.is_set():
                break
            self.outcomes["retried"] += 1
            self._say(f"{why}; trying again in {pause:g} s")
            self._closing.wait(pause)
        self._say(f"gave up on an alert: {why}", logging.ERROR)
        return "failed"

    def _post(self, body: bytes) -> int:
        """http.client follows no redirect and uses no proxy, so only the URL's host is reached."""
        url = self._url
        headers = {"Content-Type": "application/json", "User-Agent": f"routeseal/{__version__}"}
        if url.username is not None:
            pair = unquote(f"{url.username}:{url.password or ''}").encode()
            headers["Authorization"] = f"Basic {base64.b64encode(pair).decode()}"
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        target = (url.path or "/") + (f"?{url.query}" if url.query else "")
        server = kind(url.hostname or "", url.port or kind.default_port, timeout=self._timeout)
        with closing(server):
            server.request("POST", quote(target, safe="%/?:@!$&'()*+,;=[]"), body, headers)
            with server.getresponse() as answer:
                return answer.status

    def _say(self, text: str, level: int = logging.WARNING) -> None:
        self._log(Log(f"webhook #{self.number}: {text}", level, f"webhook #{self.number}"))


def _why(error: Exception) -> str:
    """Never in words that could quote the URL, or the receiver's echo of it."""
    if isinstance(error, TimeoutError):
        return "no answer in time"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {(error.reason or 'no cause given').lower().replace('_', ' ')}"
    return error.strerror if isinstance(error, OSError) and error.strerror else "no answer in HTTP"
