import asyncio
import logging
from types import SimpleNamespace

import pytest

from routeseal.daemon import exporter
from routeseal.daemon.exporter import LONGEST_WARM_UP, WARM_UP, Exporter, accepted
from routeseal.router.config import ExportFile
from tests.export.rig import origins

ONE, TWO = "10.1.0.0/16-16 AS1", "10.2.0.0/16-16 AS2"


class Speaker:
    """Just started, with one neighbour and a scheme that accepts what it is told to."""

    name = "told"

    def __init__(self, file):
        self.file, self.now, self.log, self.accepts = file, 0, [], ""
        self.schemes, self.peerings = [self], {"neighbor": SimpleNamespace(source=None)}
        self.config = SimpleNamespace(exports=[ExportFile(format="vrps", file=file)])
        self.skew = 0
        clocks = (lambda: self.now + self.skew), (lambda: self.now)
        self._exporter = Exporter(self, self.log.append, *clocks)

    def origins(self, now):
        return origins(self.accepts)

    def refresh(self, accepts, at=0):
        """Returns the number of origins in the file."""
        self.accepts, self.now = accepts, at
        asyncio.run(self._exporter.refresh())
        return self.file.read_text().count('"asn"')


@pytest.fixture
def restarted(tmp_path):
    assert Speaker(tmp_path / "vrps.json").refresh(f"{ONE}, {TWO}") == 2
    return Speaker(tmp_path / "vrps.json")


def test_a_file_from_before_stays_until_the_speaker_has_caught_up(restarted):
    assert [restarted.refresh(each) for each in ("", ONE, f"{ONE}, {TWO}", ONE)] == [2, 2, 2, 1]
    assert sum("stays until" in each.text for each in restarted.log) == 1


def test_or_until_a_session_has_had_time(restarted):
    restarted.peerings["neighbor"].source = object()
    assert [restarted.refresh(ONE, at) for at in (900, 899 + WARM_UP, 900 + WARM_UP)] == [2, 2, 1]


def test_but_not_for_ever(restarted):
    assert [restarted.refresh("", at) for at in (LONGEST_WARM_UP - 1, LONGEST_WARM_UP)] == [2, 0]
    assert restarted.log[-1].level == logging.WARNING


def test_setting_the_clock_does_not_end_the_warm_up(restarted):
    restarted.skew = 86400
    assert restarted.refresh(ONE) == 2


def test_the_same_origins_are_written_again_only_before_they_go_stale(tmp_path):
    speaker, inodes = Speaker(tmp_path / "vrps.json"), []
    for at in (0, 60, 7200):
        speaker.refresh(ONE, at)
        inodes.append(speaker.file.stat().st_ino)
    assert inodes[0] == inodes[1] != inodes[2]


def test_a_failed_write_keeps_the_file_is_said_once_and_is_tried_again(restarted, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    three = f"{ONE}, {TWO}, 10.3.0.0/16-16 AS3"
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        assert [restarted.refresh(three), restarted.refresh(three)] == [2, 2]
    assert ["No space left" in each.text for each in restarted.log] == [True]
    assert restarted.refresh(three) == 3


def test_a_long_list_is_read_in_slices(restarted, monkeypatch):
    async def sizes():
        return [len(some) async for _, some in accepted(restarted, 0)]

    monkeypatch.setattr(exporter, "_SLICE_SECONDS", 0)
    restarted.accepts = f"{ONE}, {TWO}"
    assert asyncio.run(sizes()) == [1, 1, 0]
