import os
import subprocess
import sys

import pytest

from routeseal.base.compiled import compiled

CODE = """
from routeseal.base.compiled import compiled

@compiled
def double(number):
    return 2 * number

print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.mark.parametrize(("home_is_usable", "hits"), [(True, "1"), (False, "0")])
def test_an_installation_that_cannot_be_written(tmp_path, home_is_usable, hits):
    (tmp_path / "kernel.py").write_text(CODE)
    (tmp_path / "__pycache__").touch()  # which stops root too
    if not home_is_usable:
        (tmp_path / "home").touch()
    settings = {"PATH": os.defpath, "HOME": str(tmp_path / "home")}
    for _ in range(2):
        printed = subprocess.check_output([sys.executable, tmp_path / "kernel.py"], env=settings)
    assert printed.decode().split() == ["42", hits]


def test_a_disk_with_no_room_for_the_cache(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    (tmp_path / "kernel.py").write_text(limit + CODE)
    assert subprocess.check_output([sys.executable, "-B", tmp_path / "kernel.py"]) == b"42 0\n"


@pytest.mark.parametrize(("module", "is_ours"), [("routeseal.sim", True), ("notebook", False)])
def test_a_terminal_is_told_while_our_code_compiles(module, is_ours, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    names = {"__name__": module}
    exec("def double(number): return 2 * number", names)
    assert compiled(names["double"])(21) == 42
    err = capsys.readouterr().err
    assert ("compiling" in err, err.endswith("\x1b[K\r")) == (is_ours, is_ours)
