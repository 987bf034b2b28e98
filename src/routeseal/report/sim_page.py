"""A simulation as one page that needs no other file: the chart, the table and the command."""

from routeseal.base.version import __version__
from routeseal.report import charts, sim_chart, sim_words
from routeseal.report.pages import fill
from routeseal.sim.results import Simulation


def render(simulation: Simulation, command: str) -> str:
    return fill(
        "sim.html.jinja",
        simulation=simulation,
        words=sim_words,
        chart=charts.inline(sim_chart.render(simulation, "svg", titled=False)),
        warnings=simulation.warnings,
        command=command,
        version=__version__,
    )
