"""What a test needs from the machine. Its absence skips the test, but fails it in CI."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def require(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def data_file(name):
    path = Path(os.environ.get("ROUTESEAL_DATA", ROOT.parent / "shared" / "data")) / name
    require(path.exists(), f"needs the public data file {name}: set ROUTESEAL_DATA to its folder")
    return path
