"""From a config file to a router with its schemes and their files loaded."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from routeseal.base import tables
from routeseal.base.errors import InputError, suggest
from routeseal.base.tables import MADE_IF_MISSING, Table
from routeseal.daemon.sidecar import account_of
from routeseal.daemon.watch import Watcher, read_all
from routeseal.router.config import Config, Security
from routeseal.router.router import Router
from routeseal.schemes.protocol import Channel, Context, Down, Scheme
from routeseal.schemes.registry import SCHEMES

Connect = Callable[[str, Security], Channel]

_UPSTREAM = ("provider", "peer", "rs")


@dataclass(frozen=True)
class Setup:
    path: Path
    router: Router
    watchers: list[Watcher]
    unused: list[str]  # tables and files that had no effect, and why

    def warnings(self, now: float) -> list[str]:
        """What is allowed, but probably not meant."""
        config = self.router.config
        problems = [
            f"{scheme.name}: {problem}"
            for scheme in self.router.schemes
            for problem in scheme.problems(config.originate, now)
        ]
        return [*_doubts(config), *self.unused, *problems]


def load(
    path: Path, now: float, connect: Connect = lambda *_: Down(), *, keeps: bool = False
) -> Setup:
    """`connect` gives the channel to a scheme's service. By default none is started.

    Only with `keeps` do schemes use the state directory.
    """
    config, settings = read_config(path)
    if os.path.isfile(config.state_dir):  # noqa: PTH113 (Path's raises where we may not look)
        raise InputError(f"{path}: state_dir: {config.state_dir} is a file, not a directory")
    if config.security.service_user is not None:
        try:
            account_of(config.security.service_user)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    neighbors: dict[int, bool] = {}
    for each in config.neighbors:
        if each.asn != config.asn:
            neighbors[each.asn] = each.envelope and neighbors.get(each.asn, True)
    schemes: list[Scheme] = []
    watchers = []
    unused = [
        f"[{name}] has no effect, since [security] schemes does not name it"
        for name in settings
        if name not in config.security.scheme_names
    ]
    for name in config.security.scheme_names:
        require_files(path, name, settings[name])
        try:
            entry = SCHEMES[name]
            channel = connect(entry.service, config.security) if entry.service else Down()
            state_dir = config.state_dir if keeps else None
            context = Context(config.asn, neighbors, read_all, channel, state_dir)
            schemes.append(entry.build(settings[name], context))
            watchers.append(Watcher(schemes[-1]))
            unused += watchers[-1].load_first(now)
        except InputError as error:
            raise InputError(f"{path}: {name}: {error}") from None
    return Setup(path, Router(config, schemes), watchers, unused)


def read_config(path: Path) -> tuple[Config, dict[str, Table]]:
    """The speaker's own keys, and the table of each scheme."""
    document = tables.read_toml(path)
    own_keys = [field.alias or name for name, field in Config.model_fields.items()]
    own, theirs = {}, {}
    for written, value in document.items():
        key = written.strip().lower()
        if key in own_keys:
            own[written] = value
        elif key in theirs:
            raise InputError(f"{path}: {written}: given twice")
        elif key in SCHEMES:
            theirs[key] = value
        else:
            hint = suggest(key, [*own_keys, *SCHEMES])
            raise InputError(f"{path}: {written}: unknown key; {hint}")
    config = tables.convert(Config, own, path)
    return config, {
        name: tables.convert(SCHEMES[name].settings, theirs.get(name, {}), path, (name,))
        for name in (*theirs, *config.security.scheme_names)
    }


def require_files(path: Path, scheme: str, settings: Table) -> None:
    for key, value in settings:
        if MADE_IF_MISSING in type(settings).model_fields[key].metadata:
            continue
        for file in value if isinstance(value, tuple) else (value,):
            if isinstance(file, Path):
                try:
                    file.stat()
                except OSError as error:
                    raise InputError(f"{path}: {scheme}, {key}: {file}: {error.strerror}") from None


def _doubts(config: Config) -> Iterator[str]:
    for each in config.neighbors:
        name = f"neighbor {each.address} AS{each.asn}"
        if each.asn != config.asn and not (each.role or each.import_ or each.export):
            yield f"{name} has no role, import or export, so no route passes (RFC 8212)"
        if each.role in _UPSTREAM and each.export == "all":
            yield f'{name} is a {each.role} with export = "all", so it is given transit'
        if each.passive and all(at.address.version != each.address.version for at in config.listen):
            yield f"{name} is passive, but we listen on no IPv{each.address.version} address"
