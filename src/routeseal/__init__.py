"""A BGP speaker that signs and verifies routes.

The commands, their files, their JSON and the names here are the public interface. Every module
is internal.
"""

from typing import TYPE_CHECKING

from routeseal.base.errors import RoutesealError
from routeseal.base.version import __version__

if TYPE_CHECKING:
    from routeseal.audit.api import audit_routes
    from routeseal.sim.api import simulate

__all__ = ["RoutesealError", "__version__", "audit_routes", "simulate"]


def __getattr__(name: str) -> object:
    """Each of these loads NumPy, as a speaker need not."""
    if name == "audit_routes":
        from routeseal.audit.api import audit_routes

        return audit_routes
    if name == "simulate":
        from routeseal.sim.api import simulate

        return simulate
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
