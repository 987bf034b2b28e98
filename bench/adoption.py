"""Redraws the chart and the table in docs/simulate.md, by the command that the page shows."""

import re
import subprocess
import sys

import msgspec

from bench import command, page
from bench.feed import find_file
from bench.summary import table
from routeseal.base import files
from routeseal.base.errors import RoutesealError
from routeseal.report import sim_words
from routeseal.sim.results import Result, Simulation

PAGE = page.PAGE.with_name("simulate.md")


def cell(result: Result) -> str:
    return f"{sim_words.success(result)} ({sim_words.interval(result).removesuffix('%')})"


def render(found: Simulation) -> str:
    levels = dict.fromkeys(map(sim_words.level, found.results))
    rows = [["Attack", "Schemes", *(f"{each} adopt" for each in levels)]]
    for attack, all_series in sim_words.by_attack(found).items():
        for place, series in enumerate(reversed(all_series)):
            rows.append(["" if place else attack, series.label, *map(cell, series.results)])
    return table(rows)


def main() -> None:
    text = files.read(PAGE).decode().replace("\\\n", "")
    [(graph, flags)] = re.findall(
        r"^routeseal simulate (\S+) (.* --chart adoption.svg)$", text, re.M
    )
    words = ["simulate", str(find_file(f"topology/{graph}").resolve()), *flags.split(), "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "routeseal", *words], cwd=PAGE.parent, stdout=subprocess.PIPE
    )
    if done.returncode:
        raise RoutesealError("the simulation did not finish")
    figures = render(msgspec.json.decode(done.stdout, type=Simulation))
    print(figures)
    page.publish("adoption-chart", figures, PAGE)


if __name__ == "__main__":
    command.run(main)
