"""What an audit finds, as plain values. docs/audit.md describes the JSON that they become."""

from typing import Any

from msgspec import Struct, field, structs


class Finding(Struct, kw_only=True):
    """All the routes that one check faults for one prefix and origin, for one cause."""

    time: int  # of the first of them, or 0 where the input has no times
    last: int
    check: str  # "history", "topology", or a scheme's name
    kind: str  # the cause, as a stable code
    prefix: str
    origin: int | None
    covering: str | None = None  # the prefix of the ROA or the owner that it runs against
    owner: int | None = None
    culprit: int | None = None  # who is to blame as far as we can tell, such as the AS that leaked
    routes: int = 1
    peers: int = 1  # how many saw it
    path: str = ""  # of the first route
    peer: str = ""  # that sent the first route
    detail: str = ""  # one sentence
    evidence: tuple[str, ...] = ()
    incident: int | None = None

    @property
    def is_invalid(self) -> bool:
        """A link that a topology lacks is worth a look, but no map has them all."""
        return self.kind != "unknown-link"


class Incident(Struct, kw_only=True):
    """Findings that look like one event."""

    id: int
    start: int
    last: int
    check: str
    culprit: int | None
    owners: list[int]
    prefixes: list[str]
    peers: int


class Export(Struct):
    """A validator's, as it was taken."""

    file: str
    built: int | None
    as_of: int | None  # None if it was taken whole


class Basis(Struct, kw_only=True):
    """What the results rest on. Files have the names that they were given by."""

    routes: list[str] = []
    rpki: list[Export] = []
    slurm: list[str] = []
    trust: str | None = None
    topology: str | None = None
    state: str | None = None
    watch: list[str] = []


class Audit(Struct, kw_only=True):
    files: int = 0
    routes: int = 0  # each announced prefix, and each entry of a table
    withdrawals: int = 0
    peers: int = 0
    start: int | None = None
    end: int | None = None
    # Routes by status, for each check that ran.
    origin: dict[str, int] | None = None
    verdicts: dict[str, dict[str, int]] = {}
    alerts: list[Finding] = []  # from history, the most widely seen first
    incidents: list[Incident] = []  # of the alerts, in the same order
    findings: list[Finding] = []  # from every other check, in the same order
    skipped: int = 0  # records of kinds that hold no routes that we know
    damaged: bool = False
    warnings: list[str] = []
    inputs: Basis = field(default_factory=Basis)

    def rows(self) -> list[dict[str, Any]]:
        """The alerts and then the findings, as `pandas.DataFrame` takes them."""
        return [structs.asdict(each) for each in (*self.alerts, *self.findings)]
