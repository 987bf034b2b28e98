import shlex
import sys
import tomllib

import pytest

from routeseal.base import extras
from routeseal.base.errors import RoutesealError
from tests.needs import ROOT

EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


def refusal(module, extra):
    with pytest.raises(RoutesealError) as raised:
        extras.import_extra(module, extra, "--flag")
    return str(raised.value)


@pytest.mark.parametrize("extra", EXTRAS)
@pytest.mark.parametrize("has_pip", [True, False])
def test_the_command_installs_the_extras_libraries_into_this_python(extra, has_pip, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda _: object() if has_pip else None)
    installer = [sys.executable, "-m", "pip", "install"]
    if not has_pip:
        installer = ["uv", "pip", "install", "--python", sys.executable]
    message = refusal("no_such_library", extra)
    assert message.startswith(f"--flag needs the {extra} extra: ")
    assert message.endswith(shlex.join(installer + EXTRAS[extra]))


def test_a_library_that_is_there_but_broken_is_not_called_missing(tmp_path, monkeypatch):
    (tmp_path / "broken.py").write_text("raise ImportError('libtss2.so is gone')")
    monkeypatch.syspath_prepend(tmp_path)
    assert refusal("broken", "tpm").endswith("does not load: libtss2.so is gone")
