import errno
import os
import runpy
import subprocess
import sys
from pathlib import Path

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


def multiplier(folder, factor):
    """As a new process would import it. Its file's size and date change with the factor."""
    path = folder / "kernel.py"
    path.write_text(f"def times(number):\n    return {factor} * number\n")
    os.utime(path, (factor, factor))
    return compiled(runpy.run_path(str(path), run_name="__main__")["times"])


def cached(kernel, pattern):
    return sorted(Path(kernel.stats.cache_path).glob(pattern))


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_cache_that_a_power_cut_has_emptied_is_made_again(tmp_path, pattern):
    first = multiplier(tmp_path, 2)
    assert first(21) == 42
    [file] = cached(first, pattern)
    file.write_bytes(b"")
    assert multiplier(tmp_path, 2)(21) == 42
    last = multiplier(tmp_path, 2)
    assert last(21) == 42
    assert last.stats.cache_hits


def test_a_disk_that_fills_after_an_upgrade_neither_stops_us_nor_leaves_the_old_code(
    tmp_path, monkeypatch
):
    def replace(source, target, really=os.replace):
        if target.endswith(".nbc"):
            raise OSError(errno.ENOSPC, "No space left on device")
        really(source, target)

    assert multiplier(tmp_path, 2)(21) == 42
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace)
        assert multiplier(tmp_path, 10)(21) == 210
    assert multiplier(tmp_path, 10)(21) == 210


def test_code_that_another_process_saved_for_other_types_is_not_run(tmp_path):
    first = multiplier(tmp_path, 2)
    assert (first(21), first(0.25)) == (42, 0.5)
    for_integers, for_floats = cached(first, "*.nbc")
    for_floats.write_bytes(for_integers.read_bytes())  # both took the same free number
    assert multiplier(tmp_path, 2)(0.25) == 0.5
