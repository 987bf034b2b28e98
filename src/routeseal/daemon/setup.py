"""From a config file to a router with its schemes and their files loaded."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from routeseal.base import tables
from routeseal.base.errors import InputError, suggest
from routeseal.base.tables import Table
from routeseal.daemon.watch import Watcher, read_all
from routeseal.router.config import Config
from routeseal.router.router import Router
from routeseal.schemes.protocol import Context, Scheme
from routeseal.schemes.registry import SCHEMES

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


def load(path: Path, now: float) -> Setup:
    config, settings = read_config(path)
    if os.path.isfile(config.state_dir):  # noqa: PTH113 (Path's raises where we may not look)
        raise InputError(f"{path}: state_dir: {config.state_dir} is a file, not a directory")
    neighbors: dict[int, bool] = {}
    for each in config.neighbors:
        if each.asn != config.asn:
            neighbors[each.asn] = each.envelope and neighbors.get(each.asn, True)
    context = Context(config.asn, neighbors, read_all)
    schemes: list[Scheme] = []
    watchers = []
    unused = [
        f"[{name}] has no effect, since [security] schemes does not name it"
        for name in settings
        if name not in config.security.scheme_names
    ]
    for name in config.security.scheme_names:
        _require_files(path, name, settings[name])
        try:
            schemes.append(SCHEMES[name].build(settings[name], context))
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


def _require_files(path: Path, scheme: str, settings: Table) -> None:
    for key, value in settings:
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
