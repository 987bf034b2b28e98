"""Checks of a path alone."""

from routeseal.audit.paths.aspa import AspaCheck
from routeseal.audit.paths.topology import TopologyCheck

__all__ = ["AspaCheck", "TopologyCheck"]
