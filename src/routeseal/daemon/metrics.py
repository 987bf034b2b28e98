"""Metrics for Prometheus to scrape. Whoever runs the server says what they are.

The library's own server starts a thread for each client, with no limit. This one answers on the
event loop, so a scrape sees the state between two steps and needs no lock.
"""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from http import HTTPStatus

from prometheus_client import ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import generate_latest

from routeseal.base.clients import Clients
from routeseal.base.errors import RoutesealError
from routeseal.base.text import printable
from routeseal.base.version import __version__
from routeseal.daemon import tcp
from routeseal.router.config import Metrics
from routeseal.wire.fields import Endpoint

_LONGEST_REQUEST = 8192
_MOST_CLIENTS = 16  # the oldest makes way, so that idle ones cannot use up our descriptors


def gauge(name: str, meaning: str, labels: str, rows: Iterable[tuple[object, ...]]) -> Metric:
    """A row has a value for each word of `labels`, and then the number."""
    return _filled(GaugeMetricFamily(f"routeseal_{name}", meaning, labels=labels.split()), rows)


def counter(name: str, meaning: str, labels: str, rows: Iterable[tuple[object, ...]]) -> Metric:
    return _filled(CounterMetricFamily(f"routeseal_{name}", meaning, labels=labels.split()), rows)


def _filled(
    family: GaugeMetricFamily | CounterMetricFamily, rows: Iterable[tuple[object, ...]]
) -> Metric:
    for *values, number in rows:
        assert isinstance(number, int | float)
        family.add_metric([printable(str(each)) for each in values], number)
    return family


class MetricsServer:
    def __init__(self, measure: Callable[[], Iterable[Metric]]) -> None:
        self._measure, self._process = measure, ProcessCollector(registry=None)
        self._settings: Metrics | None = None
        self._server: asyncio.Server | None = None
        self._clients = Clients(self._converse, _MOST_CLIENTS)

    async def configure(self, settings: Metrics | None) -> None:
        """With None, or after a RoutesealError, it listens nowhere."""
        if settings != self._settings:
            self.close()
            if settings is not None:
                self._server, self._settings = await self._listen(settings.listen), settings

    def close(self) -> None:
        if self._server:
            self._server.close()
        self._server = self._settings = None
        self._clients.dismiss_all()

    def collect(self) -> Iterator[Metric]:
        yield gauge("build_info", "Always 1.", "version", [(__version__, 1)])
        yield from self._measure()
        yield from self._process.collect()

    async def _listen(self, at: Endpoint) -> asyncio.Server:
        try:
            listener = tcp.listener(at)
        except OSError as error:
            raise RoutesealError(f"metrics: {tcp.cannot_listen(at, error)}") from None
        return await asyncio.start_server(
            self._clients.attend, sock=listener, limit=_LONGEST_REQUEST
        )

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            request = await reader.readuntil(b"\r\n\r\n")
        except asyncio.LimitOverrunError:
            request = b""
        writer.write(self._answer(request))

    def _answer(self, request: bytes) -> bytes:
        match request.replace(b"?", b" ").split():
            case [b"GET" | b"HEAD", b"/metrics", *_]:
                status, body = HTTPStatus.OK, generate_latest(self)
            case [] if not request:
                status = HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE
                body = f"The request is over the limit of {_LONGEST_REQUEST} bytes.\n".encode()
            case _:
                status, body = HTTPStatus.NOT_FOUND, b"There is only GET /metrics.\n"
        head = (
            f"HTTP/1.1 {status.value} {status.phrase}\r\n"
            "Content-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
            f"Content-Length: {len(body)}\r\n"
            "Connection: close\r\n\r\n"
        )
        return head.encode() + (b"" if request.startswith(b"HEAD") else body)
