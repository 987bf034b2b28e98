"""A monitor's settings. docs/monitor.md describes each key."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from routeseal.audit.watch import parse_watched
from routeseal.base.tables import BadKeyError, RelativePath, Table, parsed_by, refuse_repeats
from routeseal.router.config import Logging, Metrics, RpkiSources
from routeseal.wire.fields import AddressField, Endpoint, parse_endpoint
from routeseal.wire.prefix import Prefix

_parse_listen = partial(parse_endpoint, port=11019)  # BMP has none of its own, and this is usual


def _parse_url(text: str) -> str:
    """No error quotes it, since it may hold a secret."""
    text = text.strip()
    try:
        url = urlsplit(text)
        host = (url.hostname or "").encode("idna")
        if url.scheme in ("http", "https") and host and url.port != 0 and b" " not in host:
            return text
    except ValueError:
        pass
    raise ValueError('should be like "https://alerts.example.net/hook"')


class Router(Table):
    address: AddressField
    name: str = Field("", max_length=100)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.address.is_unspecified or self.address.is_multicast:
            raise BadKeyError(f"{self.address} is not the address of one router", "address")
        return self

    def __str__(self) -> str:
        return self.name or str(self.address)


class Webhook(Table):
    url: Annotated[str, parsed_by(_parse_url)] = Field(repr=False)
    timeout: float = Field(10, gt=0, le=300)


class Alerts(Table):
    gather: float = Field(2, ge=0, le=300)
    hold: float = Field(30, ge=0, le=86400)
    reconnect: float = Field(300, ge=0, le=86400)


class HistorySettings(Table):
    state: RelativePath | None = None


class Config(Table):
    listen: tuple[Annotated[Endpoint, parsed_by(_parse_listen)], ...] = (
        _parse_listen("127.0.0.1"),
    )
    routers: tuple[Router, ...] = Field((), alias="router")
    rpki: RpkiSources = RpkiSources()
    trust: RelativePath | None = None
    topology: RelativePath | None = None
    history: HistorySettings | None = None
    watch: tuple[Annotated[Prefix | int, parsed_by(parse_watched)], ...] = ()
    alerts: Alerts = Alerts()
    webhooks: tuple[Webhook, ...] = Field((), alias="webhook")
    log: Logging = Logging()
    metrics: Metrics | None = None

    @field_validator("webhooks", mode="before")
    @classmethod
    def _hide_urls(cls, value: object) -> object:
        """The usual error would quote a bare URL."""
        if any(isinstance(each, str) for each in (value if isinstance(value, list) else [value])):
            raise ValueError('should be a table: write [[webhook]], and below it url = "..."')
        return value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.routers:
            raise BadKeyError("add a [[router]] with its address: no other is accepted", "router")
        if not self.listen:
            raise BadKeyError("should hold an address", "listen")
        if not (self.uses_rpki or self.trust or self.topology or self.history):
            raise BadKeyError("nothing to check by: give [rpki], [history], topology or trust")
        refuse_repeats(self.listen, "listen")
        refuse_repeats((each.address for each in self.routers), "router", "address")
        refuse_repeats(map(str, self.routers), "router", "name")
        return self

    @property
    def uses_rpki(self) -> bool:
        return self.rpki != RpkiSources()

    def doubts(self) -> Iterator[str]:
        for each in self.routers:
            fitting = [at for at in self.listen if at.address.version == each.address.version]
            if not any(each.address.is_loopback or not at.address.is_loopback for at in fitting):
                yield f"router {each} can reach no address in `listen`"
        if self.history and not self.history.state:
            yield "[history] has no state, so a restart forgets who was seen first"
