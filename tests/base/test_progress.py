import sys
from itertools import count

import pytest

from routeseal.base import progress


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_is_drawn_on_a_terminal_alone(terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(progress, "monotonic", count(step=10).__next__)
    bar = progress.Progress(400)
    bar.advance(100, "a\x1bb")
    bar.clear()
    drawn = "\r[#####               ]  25%, 30 s left  a\\x1bb\x1b[K\r\x1b[K"
    assert capsys.readouterr() == ("", drawn * terminal)
