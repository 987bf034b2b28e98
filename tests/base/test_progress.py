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
    drawn = "\x1b[K[#####               ]  25%, 30 s left  a\\x1bb\r\x1b[K\r"
    assert capsys.readouterr() == ("", drawn * terminal)


@pytest.mark.parametrize("terminal", [True, False])
def test_what_is_being_done_is_wiped_even_if_it_fails(terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with pytest.raises(KeyError), progress.doing("reading"):
        raise KeyError
    assert capsys.readouterr() == ("", "\x1b[Kreading\r\x1b[K\r" * terminal)
