"""What a simulation found, as plain data. Its JSON is these structs. See docs/simulate.md."""

from typing import Any

from msgspec import Struct, structs

Interval = tuple[float, float]


class Topology(Struct, frozen=True):
    name: str  # the file's, or one that says "synthetic"
    synthetic: bool
    ases: int
    links: int


class Setup(Struct, frozen=True):
    trials: int  # asked for, in each result
    seed: int
    rank: str
    adopters: str  # "random", "largest", "stubs", or a file's name
    attacker: int | str  # an AS, or the class that attackers are drawn from
    victim: int | str


class Result(Struct, frozen=True):
    """One scheme against one attack at one level of adoption.

    Counts leave out attacker and victim, and are means over `trials`. They are None if that is 0.
    An interval holds the true mean with 95% confidence, and is None with under two trials.
    """

    scheme: str
    attack: str
    adoption: float
    trials: int  # finished, with the attack mounted
    unmounted: int  # further trials, in which this attacker could not mount the attack
    attacker_ases: float | None
    victim_ases: float | None
    unreachable_ases: float | None
    attacker_interval: Interval | None
    victim_interval: Interval | None
    unreachable_interval: Interval | None
    attacker_share: float | None  # `attacker_ases` as a share of all that are counted, 0 to 1
    attacker_share_interval: Interval | None
    model: str  # the first scheme in this simulation that decides alike, which may be itself
    choices: dict[str, int] = {}  # in how many of the trials the attacker used each attack


class Explanation(Struct, frozen=True):
    """Why one AS's traffic went where it did, in a simulation of one trial."""

    scheme: str
    attack: str
    adoption: float
    asn: int
    lines: list[str]


class Simulation(Struct, frozen=True):
    topology: Topology
    setup: Setup
    results: list[Result]  # by scheme, then attack, then adoption
    partial: bool = False  # interrupted: the results hold the trials that were finished
    explanations: list[Explanation] = []
    warnings: list[str] = []

    def rows(self) -> list[dict[str, Any]]:
        """The results, as `pandas.DataFrame` takes them."""
        return [structs.asdict(each) for each in self.results]
