import os
import time

import pytest

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.daemon.rpki_files import STALE_SECONDS, RpkiFiles
from routeseal.router.config import RpkiSources
from routeseal.trust.rpki.payloads import NEVER, Payloads, Roa
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.prefix import parse_prefix
from tests.daemon.rig import asn, configure, neighbor, prefixes, routeseal, running
from tests.lab.foreign.rig import eventually
from tests.trust.rpki.samples import export_text, roa, slurm_text

P, NOW = "192.0.2.0/24", 1_000_000
CSV = f"ASN,IP Prefix,Max Length,Trust Anchor\nAS1,{P},24,ripe\nAS2,{P},24,ripe\n"


class Folder:
    def __init__(self, path, export, *slurms):
        self.export, self.rpki = path / "export", Rpki()
        self.slurms = [path / f"slurm{number}" for number in range(len(slurms))]
        for file, text in zip([self.export, *self.slurms], [export, *slurms], strict=True):
            file.write_text(text)
        self.watcher = RpkiFiles(self.rpki)
        self.configure(files=[self.export], slurm=self.slurms)

    def configure(self, **keys):
        self.watcher.prepare_sources(RpkiSources(**keys))(NOW)

    def poll(self, times=2):
        for _ in range(times):
            for each in self.watcher.changed():
                self.watcher.load(each, NOW)

    def origins(self):
        return {each.asn for each in self.rpki.covering(parse_prefix(P))}

    def problems(self, now):
        self.rpki.settle(now)
        return [each.removeprefix(str(self.export)) for each in self.watcher.problems(now)]


@pytest.mark.parametrize(
    "broken", ["", export_text(), export_text(roa(P, 3))[:-2], CSV[:38], CSV[:44], CSV[:61]]
)
def test_the_last_good_data_outlives_an_empty_or_half_written_export(tmp_path, broken):
    folder = Folder(tmp_path, CSV)
    files.write(folder.export, broken)
    with pytest.raises(InputError, match="the last good data stays"):
        folder.poll()
    folder.poll()  # it is said once
    assert folder.origins() == {1, 2}
    files.write(folder.export, export_text(roa(P, 3)))
    folder.poll()
    assert folder.origins() == {3}


def test_a_file_is_not_read_while_it_grows(tmp_path):
    folder = Folder(tmp_path, CSV)
    for lines in (2, 3):
        folder.export.write_text("".join(CSV.replace("AS2", "AS33").splitlines(True)[:lines]))
        folder.poll(1)
        assert folder.origins() == {1, 2}
    folder.poll(1)
    assert folder.origins() == {1, 33}


def test_data_goes_when_the_config_drops_its_file_and_not_when_the_file_goes(tmp_path):
    folder = Folder(tmp_path, CSV, slurm_text(prefixAssertions=[roa(P, 3)]))
    folder.export.unlink()
    folder.poll()
    assert folder.origins() == {1, 2, 3}
    assert folder.problems(NOW) == [" is gone, and its last data stays"]
    folder.configure()
    assert (folder.origins(), folder.problems(NOW)) == (set(), [])


def test_a_move_from_files_to_a_cache_leaves_no_gap(tmp_path):
    folder = Folder(tmp_path, CSV)
    folder.configure(rtr=["127.0.0.1"])
    assert folder.origins() == {1, 2}
    folder.rpki.replace("cache", Payloads({Roa(parse_prefix(P), 24, 3).vrp: NEVER}), NOW)
    assert folder.origins() == {3}


def test_warnings_follow_the_age_of_the_data(tmp_path):
    roas = [roa(P, number, expires=NOW + 100 * number) for number in range(3)]
    folder = Folder(tmp_path, export_text(*roas, metadata={"buildtime": NOW}))
    assert folder.problems(NOW) == [": left out 1 expired entry"]
    assert "begun to expire" in folder.problems(NOW + 100)[-1]
    assert folder.origins() == {2}
    stale, _, empty = folder.problems(NOW + STALE_SECONDS + 1)
    assert "is stale" in stale
    assert "no entry that is in force" in empty


def test_an_export_with_no_build_time_is_as_old_as_its_file(tmp_path):
    folder = Folder(tmp_path, CSV)
    os.utime(folder.export, (NOW, NOW))
    folder.poll()
    assert folder.problems(NOW + STALE_SECONDS) == []
    assert "is stale" in folder.problems(NOW + STALE_SECONDS + 1)[0]


def test_slurm_files_change_together_or_not_at_all(tmp_path):
    folder = Folder(tmp_path, CSV, slurm_text(prefixFilters=[roa(P, 1)]), slurm_text())
    assert folder.origins() == {2}
    files.write(folder.slurms[1], slurm_text(prefixAssertions=[roa(P, 3)]))
    with pytest.raises(InputError, match="may not overlap"):
        folder.poll()
    assert folder.origins() == {2}
    files.write(folder.slurms[0], slurm_text())
    folder.poll()
    assert folder.origins() == {1, 2, 3}


def validating(folder, export, *neighbors):
    rpki = {"files": [str(export)]}
    return configure(folder, 2, *neighbors, security={"schemes": ["rov"]}, rpki=rpki)


@pytest.mark.parametrize("text", [None, "", '{"roas": ['])
def test_a_speaker_does_not_start_without_its_first_load(tmp_path, text):
    export = tmp_path / "vrps.json"
    if text is not None:
        export.write_text(text)
    code, _, err = routeseal("run", validating(tmp_path, export))
    assert code == 2
    assert f"rpki: {export}: " in err


def test_a_running_speaker_follows_its_export(tmp_path):
    export, space = tmp_path / "vrps.json", prefixes(1)[0]
    export.write_text(export_text(roa(space, 9)))
    configs = (
        configure(tmp_path, 1, neighbor(2, "provider")),
        validating(tmp_path, export, neighbor(1)),
    )
    with running(*configs) as (_, speaker):
        eventually(lambda: speaker.verdicts(space, "rov"), [("invalid", "wrong-origin")])
        export.write_text("")
        speaker.logs("it is empty (the last good data stays)")
        assert speaker.path(space) is None
        old = {"buildtime": int(time.time()) - STALE_SECONDS - 1}
        export.write_text(export_text(roa(space, asn(1)), metadata=old))
        eventually(lambda: speaker.path(space), [1])
        speaker.logs("is stale")
