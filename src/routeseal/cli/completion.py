"""What a shell offers for a value. Each list is imported only when Tab is pressed."""

import os
import re
from collections.abc import Callable, Iterable
from glob import escape, glob

_ALL = "all"


def mend_bash_words() -> None:
    """Bash makes three words of --scheme=rov, and the = would pass for the option's value."""
    if (
        os.environ.get("_ROUTESEAL_COMPLETE") == "complete_bash"
        and "\n=" in os.environ["COMP_WORDS"]
    ):
        cursor = int(os.environ["COMP_CWORD"])
        *before, last = [*os.environ["COMP_WORDS"].split("\n"), ""][: cursor + 1]
        words = [each for each in before if each != "="]
        os.environ["COMP_CWORD"] = str(len(words))
        os.environ["COMP_WORDS"] = "\n".join([*words, last.removeprefix("=")])


def among(*words: str) -> Callable[[], list[str]]:
    return lambda: list(words)


def schemes(incomplete: str) -> list[str]:
    from routeseal.schemes.registry import NONE, SCHEMES

    return _joined(incomplete, SCHEMES, alone=[NONE, _ALL])


def lab_attacks() -> list[str]:
    from routeseal.lab.scenario import ATTACKS, NO_ATTACK

    return [*ATTACKS, NO_ATTACK, _ALL]


def simulated_attacks(incomplete: str) -> list[str]:
    from routeseal.sim.models import ATTACKS

    return _joined(incomplete, ATTACKS, alone=[_ALL])


def scenarios(incomplete: str) -> list[str]:
    """A shell offers files only where we offer nothing, so the bundled names wait for a letter."""
    from routeseal.lab.sources import BUNDLED

    return _beside_files(incomplete, BUNDLED)


def costs(incomplete: str) -> list[str]:
    return _beside_files(incomplete, ["today", "paper"])


def algorithms() -> list[str]:
    from routeseal.trust.algorithms import ALGORITHMS

    return list(ALGORITHMS)


def _joined(incomplete: str, names: Iterable[str], alone: list[str]) -> list[str]:
    """The last name of "a+b" or "a,b"."""
    before = re.sub(r"[^+,]*$", "", incomplete)
    return [before + name for name in (*names, *([] if before.endswith("+") else alone))]


def _beside_files(incomplete: str, names: Iterable[str]) -> list[str]:
    return [] if not incomplete or glob(f"{escape(incomplete)}*") else list(names)  # noqa: PTH207
