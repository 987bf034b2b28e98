"""From a config file to a router with its schemes and their files loaded."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.base.errors import InputError
from routeseal.base.folders import read_all
from routeseal.base.tables import Table
from routeseal.daemon.config_file import doubts, read_config, require_files
from routeseal.daemon.rpki_files import RpkiFiles
from routeseal.daemon.sidecar import account_of
from routeseal.daemon.watch import Commit, SchemeFiles, Watcher
from routeseal.router.config import Config, Security
from routeseal.router.router import Router
from routeseal.schemes.protocol import Channel, Context, Down, Scheme
from routeseal.schemes.registry import SCHEMES
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.open import Role

Connect = Callable[[str, Security], Channel]

_Roles = dict[int, Role | None]
_FIXED = ("asn", "state_dir", "fib")


class Plug:
    """A scheme, with what it was built from."""

    def __init__(self, name: str, settings: Table, context: Context, now: float) -> None:
        self._settings, self._read = settings, dict[Path, dict[Path, bytes]]()
        self.scheme = SCHEMES[name].build(settings, replace(context, read=self._note))
        self.files = SchemeFiles(self.scheme)
        self.skipped = self.files.load_first(now)

    def suits(self, settings: Table) -> bool:
        """Its roots are read only once, so it must be built again if they have changed."""
        return settings == self._settings and all(read_all(p) == e for p, e in self._read.items())

    def _note(self, path: Path) -> dict[Path, bytes]:
        return self._read.setdefault(path, read_all(path))


class Draft(NamedTuple):
    """A config whose files have all been read, and which has not yet had any effect."""

    config: Config
    plugs: dict[str, Plug]
    commit_rpki: Commit
    unused: list[str]  # tables and files that have no effect, and why


class Setup:
    def __init__(self, path: Path, now: float, connect: Connect, *, keeps: bool) -> None:
        self.path, self.rpki = path, Rpki()
        self.rpki_files = RpkiFiles(self.rpki)
        self._connect, self._plugs = connect, dict[str, Plug]()
        config, settings = read_config(path)
        _check_host(path, config)
        # Schemes outlive a reload, so these three change in place.
        self._envelopes, self._roles, self._names = dict[int, bool](), _Roles(), list[str]()
        self._context = Context(
            config.asn,
            self._envelopes,
            read_all,
            state_dir=config.state_dir if keeps else None,
            rpki=self.rpki,
            roles=self._roles,
            schemes=self._names,
        )
        self._describe(config)
        draft = self._draft(config, settings, now)
        self.router = Router(config, self._adopt(draft, now))

    @property
    def watchers(self) -> list[Watcher]:
        return [*(each.files for each in self._plugs.values()), self.rpki_files]

    def read_again(self, now: float) -> Draft:
        """Raises InputError, and then nothing has changed."""
        config, settings = read_config(self.path)
        _check_host(self.path, config)
        old = self.router.config
        fixed = {key: getattr(old, key) != getattr(config, key) for key in _FIXED}
        fixed["security, service_user"] = old.security.service_user != config.security.service_user
        for name in {*old.security.scheme_names, *config.security.scheme_names}:
            plug = self._plugs.get(name) if name in config.security.scheme_names else None
            fixed[name] = bool(SCHEMES[name].service) and not (plug and plug.suits(settings[name]))
        if key := next((key for key, differs in fixed.items() if differs), None):
            raise InputError(f"{self.path}: {key}: a change of it needs a restart")
        return self._draft(config, settings, now)

    def apply(self, draft: Draft, now: float) -> None:
        self._describe(draft.config)
        self.router.reconfigure(draft.config, self._adopt(draft, now), now)

    def warnings(self, now: float) -> list[str]:
        """What is allowed, but probably not meant."""
        config = self.router.config
        problems = [
            f"{scheme.name}: {problem}"
            for scheme in self.router.schemes
            for problem in scheme.problems(config.originate, now)
        ]
        return [*doubts(config), *self._unused, *self.rpki_files.problems(now), *problems]

    def _describe(self, config: Config) -> None:
        self._envelopes.clear()
        self._roles.clear()
        self._names[:] = config.security.scheme_names
        for each in config.neighbors:
            if each.asn != config.asn:
                self._envelopes[each.asn] = each.envelope and self._envelopes.get(each.asn, True)
                self._roles[each.asn] = each.role

    def _draft(self, config: Config, settings: dict[str, Table], now: float) -> Draft:
        names, plugs = config.security.scheme_names, {}
        unused = [
            f"[{name}] has no effect, since [security] schemes does not name it"
            for name in settings
            if name not in names
        ]
        for name in names:
            require_files(self.path, name, settings[name])
            try:
                plugs[name] = self._plug(name, settings[name], config.security, now)
            except InputError as error:
                raise InputError(f"{self.path}: {name}: {error}") from None
            unused += plugs[name].skipped
        try:
            return Draft(config, plugs, self.rpki_files.prepare_sources(config.rpki), unused)
        except InputError as error:
            raise InputError(f"{self.path}: rpki: {error}") from None

    def _plug(self, name: str, settings: Table, security: Security, now: float) -> Plug:
        old, service = self._plugs.get(name), SCHEMES[name].service
        if old is not None and old.suits(settings):
            return old
        channel = self._connect(service, security) if service else Down()
        plug = Plug(name, settings, replace(self._context, service=channel), now)
        if old is not None:
            plug.scheme.learn(old.scheme.objects(), now)
        return plug

    def _adopt(self, draft: Draft, now: float) -> list[Scheme]:
        self._plugs, self._unused = draft.plugs, draft.unused
        for gone in self.rpki.readers.keys() - draft.plugs:
            del self.rpki.readers[gone]
        draft.commit_rpki(now)
        return [each.scheme for each in draft.plugs.values()]


def load(
    path: Path, now: float, connect: Connect = lambda *_: Down(), *, keeps: bool = False
) -> Setup:
    """`connect` gives the channel to a scheme's service. By default none is started.

    Only with `keeps` do schemes use the state directory.
    """
    return Setup(path, now, connect, keeps=keeps)


def _check_host(path: Path, config: Config) -> None:
    if os.path.isfile(config.state_dir):  # noqa: PTH113 (Path's raises where we may not look)
        raise InputError(f"{path}: state_dir: {config.state_dir} is a file, not a directory")
    if config.security.service_user is not None:
        try:
            account_of(config.security.service_user)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
