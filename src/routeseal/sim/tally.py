"""Means and 95% intervals from sums of whole numbers, which no order of adding can round."""

from collections import Counter
from collections.abc import Sequence
from math import sqrt
from operator import add

from msgspec import Struct, field

from routeseal.sim.results import Interval

_Z = 1.959964  # the normal distribution's 97.5% point
_FIRST_T = {1: 12.706205, 2: 4.302653, 3: 3.182446}


class Tally(Struct):
    """Each of the three columns is a count of ASes: attacker, victim, unreachable."""

    attacks: Counter[str] = field(default_factory=Counter)  # in how many trials each was used
    sums: tuple[int, ...] = (0, 0, 0)
    squares: tuple[int, ...] = (0, 0, 0)

    @property
    def trials(self) -> int:
        return self.attacks.total()

    def add(self, attack: str, counts: Sequence[int]) -> None:
        self.attacks[attack] += 1
        self.sums = tuple(map(add, self.sums, map(int, counts)))
        self.squares = tuple(map(add, self.squares, (int(each) ** 2 for each in counts)))

    def __add__(self, other: "Tally") -> "Tally":
        sums, squares = map(add, self.sums, other.sums), map(add, self.squares, other.squares)
        return Tally(self.attacks + other.attacks, tuple(sums), tuple(squares))

    def mean(self, column: int) -> float | None:
        """A whole mean stays an int, so that one trial's JSON holds plain counts."""
        if not self.trials:
            return None
        whole, rest = divmod(self.sums[column], self.trials)
        return self.sums[column] / self.trials if rest else whole

    def interval(self, column: int, most: int) -> Interval | None:
        """Student's, cut to the range that a count can have."""
        if (trials := self.trials) < 2:
            return None
        total = self.sums[column]
        variance = (trials * self.squares[column] - total**2) / (trials * (trials - 1))
        margin = _student(trials - 1) * sqrt(variance / trials)
        return max(total / trials - margin, 0), min(total / trials + margin, most)


def _student(freedom: int) -> float:
    """The 97.5% point of t, by the series 26.7.5 of Abramowitz and Stegun: good to 0.001."""
    terms = (
        _Z,
        (_Z**3 + _Z) / 4,
        (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
        (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
        (79 * _Z**9 + 776 * _Z**7 + 1482 * _Z**5 - 1920 * _Z**3 - 945 * _Z) / 92160,
    )
    return _FIRST_T.get(freedom) or sum(term / freedom**power for power, term in enumerate(terms))
