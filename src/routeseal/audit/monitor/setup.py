"""From a config file to the checks, with their files loaded."""

from pathlib import Path

from routeseal.audit.history import History
from routeseal.audit.monitor.config import Config
from routeseal.audit.monitor.inspector import Inspector
from routeseal.audit.monitor.ledger import Ledger
from routeseal.audit.options import Options, build_checks
from routeseal.audit.watch import Watch
from routeseal.base import tables
from routeseal.base.errors import InputError
from routeseal.daemon.rpki_files import RpkiFiles
from routeseal.trust.rpki.table import Rpki


class Setup:
    """It starts nothing, and writes nothing."""

    def __init__(self, path: Path, now: float, config: Config | None = None) -> None:
        """`config` is what the file holds, if it has been read."""
        self._warnings: dict[str, bool] = {}  # and whether each has been taken
        self.config = config = config or tables.load(Config, path)
        self.rpki = Rpki()
        self.rpki_files = RpkiFiles(self.rpki)
        options = Options(trust=config.trust, topology=config.topology)
        try:
            self.rpki_files.prepare_sources(config.rpki)(now)
            checks = build_checks(options, self.rpki if config.uses_rpki else None, self._warn)
            self.history = History(config.history.state) if config.history else None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        self.watch, self.ledger = Watch(config.watch, self.rpki), Ledger(config.alerts)
        self.inspector = Inspector(checks, self.history, self.watch, self.ledger)
        for each in (*config.doubts(), *self.rpki_files.problems(now)):
            self._warn(each)

    def take_warnings(self) -> list[str]:
        """Each is given once, though a check may repeat it for every route."""
        new = [text for text, taken in self._warnings.items() if not taken]
        self._warnings |= dict.fromkeys(new, True)
        return new

    def _warn(self, text: str) -> None:
        self._warnings.setdefault(text, False)
