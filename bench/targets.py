"""What a benchmark gives to `make bench`: its module has `rows(options: Options) -> list[Row]`.

It raises InputError to name a peer or a file that is missing, before it measures anything.
"""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from bench import page
from bench.summary import spread


class Options(NamedTuple):
    rounds: int = 1
    scale: float | None = None  # the share of the table; None leaves it to the benchmark
    docs: bool = False

    def details(self, block: str, figures: str) -> None:
        """Prints a benchmark's further figures, and with --docs writes them in their block."""
        print(f"{figures}\n", flush=True)
        if self.docs:
            page.publish(block, figures)


class Row(NamedTuple):
    work: str  # with the share of the table, if that is not all of it
    ours: str  # "4.2 s"
    peer: str  # "FRR, 6.9 s"
    ratio: float
    spread: str  # "±4% of 3"
    target: str  # "at most 1.5"
    met: bool | None  # None if there is no target


def compare(
    work: str,
    ours: Sequence[float],
    peer: str,
    theirs: Sequence[float],
    form: str = "{:.2f} s",
    *,
    at_most: float | None = None,
    times_as_fast: float | None = None,
) -> Row:
    """From a cost of each side for each round. The ratio is the median of the rounds' own."""
    ratios = [own / other for own, other in zip(ours, theirs, strict=True)]
    target, met = "none", None
    if times_as_fast is not None:
        ratios = [1 / each for each in ratios]
        target, met = f"at least {times_as_fast:,g} times as fast", median(ratios) >= times_as_fast
    elif at_most is not None:
        target, met = f"at most {at_most:g}", median(ratios) <= at_most
    figures = form.format(median(ours)), f"{peer}, {form.format(median(theirs))}"
    varied = f"{spread(ratios)} of {len(ratios)}" if ratios[1:] else "1 round"
    return Row(work, *figures, median(ratios), varied, target, met)
