"""Optional libraries, and the command that installs a missing one."""

import re
import shlex
import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from routeseal.base.errors import RoutesealError


def import_extra(
    module: str, extra: str, needed_by: str, error: type[RoutesealError] = RoutesealError
) -> ModuleType:
    try:
        return import_module(module)
    except ModuleNotFoundError:
        raise error(f"{needed_by} needs the {extra} extra: {_how_to_install(extra)}") from None
    except ImportError as cause:  # such as a C library that has gone
        raise error(f"{needed_by} needs {module}, which does not load: {cause}") from None


def _how_to_install(extra: str) -> str:
    """Into this very Python. It names the libraries, since no index has routeseal itself."""
    installer = [sys.executable, "-m", "pip", "install"]
    if find_spec("pip") is None:
        installer = ["uv", "pip", "install", "--python", sys.executable]
    first = "install gcc, pkg-config and libtss2-dev, then run " if extra == "tpm" else ""
    return first + shlex.join([*installer, *_requirements(extra)])


def _requirements(extra: str) -> list[str]:
    from importlib.metadata import PackageNotFoundError, requires  # slow, and seldom needed

    try:
        lines = [each.partition(";") for each in requires("routeseal") or ()]
    except PackageNotFoundError:  # run from a checkout
        return [f".[{extra}]"]
    return [name.strip() for name, _, marker in lines if extra in re.findall(r"\w+", marker)]
