"""Schemes against attacks, with a mark for each run."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from routeseal.base.text import count
from routeseal.lab.results import Run
from routeseal.report.terminal import bold, paint

Attacks = Sequence[Sequence[Run]]  # each with a run for every scheme

_GAP = 2


class Mark(Enum):
    """In a sign, N stands for a number of ASes."""

    STOPPED = ".", "victim", "stopped: the lie is refused as invalid, and fools nobody"
    UNKNOWN = "u", "caution", "stopped only because unknown routes are rejected"
    CUT_OFF = "Nc", "caution", "fools nobody, but N cannot reach the victim"
    EXPIRES = "Ne", "caution", "fools N until its signatures expire"
    FOOLS = "N", "attacker", "fools N of {ases}"
    HARMLESS = "o", "unreachable", "nobody refuses the lie, but nobody's traffic follows it"
    HONEST = "Nr", "unreachable", "nobody attacks, and N reach the victim"
    NOT_MOUNTED = "-", "unreachable", "not mounted"

    def __init__(self, sign: str, tone: str, meaning: str) -> None:
        self.sign, self.tone, self.meaning = sign, tone, meaning


class Cell(NamedTuple):
    mark: Mark
    number: int = 0

    def __str__(self) -> str:
        return self.mark.sign.replace("N", str(self.number))


def cell(run: Run) -> Cell:
    if run.attacker is None:
        return Cell(Mark.HONEST, len(run.ending("victim")))
    if run.lie is None:
        return Cell(Mark.NOT_MOUNTED)
    if fooled := len(run.ending("attacker")):
        expires = run.after_expiry is not None and "attacker" not in run.after_expiry.values()
        return Cell(Mark.EXPIRES if expires else Mark.FOOLS, fooled)
    if run.announced and (lost := run.ending("unreachable")):
        return Cell(Mark.CUT_OFF, len(lost))
    if run.leans_on_unknown:
        return Cell(Mark.UNKNOWN)
    return Cell(Mark.STOPPED if any(e.refuses for e in run.findings.values()) else Mark.HARMLESS)


def labels(attacks: Attacks) -> list[str]:
    firsts = [some[0] for some in attacks]
    parties = len({(run.attacker, run.victim) for run in firsts if run.attacker}) > 1
    return [
        run.kind + (f" of AS{run.attacker} on AS{run.victim}" if parties and run.attacker else "")
        for run in firsts
    ]


def legend(attacks: Attacks) -> list[tuple[Mark, str]]:
    """The marks in use, and what each means."""
    used = {cell(run).mark for some in attacks for run in some}
    ases = count(len(attacks[-1][0].findings), "other AS", "other ASes")
    return [(mark, mark.meaning.format(ases=ases)) for mark in Mark if mark in used]


def lines(attacks: Attacks, width: int) -> Iterator[str]:
    """A row for each scheme. Attacks that do not fit go on in another table."""
    schemes, titles = [run.scheme for run in attacks[0]], labels(attacks)
    cells = [[cell(run) for run in some] for some in attacks]
    margin = max(map(len, schemes)) + _GAP
    step = max(len(str(each)) for some in cells for each in some) + _GAP
    while titles:
        ends = (margin + step * at + len(title) for at, title in enumerate(titles))
        fit = next((at for at, end in enumerate(ends) if at and end > width), len(titles))
        for at, title in enumerate(titles[:fit]):
            yield " " * margin + "|".ljust(step) * at + bold(title)
        for scheme, *row in zip(schemes, *cells[:fit], strict=True):
            marks = (_painted(str(e), e.mark) + " " * (step - len(str(e))) for e in row)
            yield (scheme.ljust(margin) + "".join(marks)).rstrip()
        yield ""
        titles, cells = titles[fit:], cells[fit:]
    for mark, meaning in legend(attacks):
        yield _painted(mark.sign.ljust(4), mark) + meaning


def _painted(text: str, mark: Mark) -> str:
    return paint(text, mark.tone)
