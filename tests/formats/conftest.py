import shutil

import pytest

from tests.formats.rig import SAMPLES


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A copy of the samples as the working directory, with secrets closed as they were made."""
    shutil.copytree(SAMPLES, folder := tmp_path / "v1")
    for file in (*folder.rglob("*.key"), *folder.glob("tbgp/vault/*")):
        file.chmod(0o600)
    monkeypatch.chdir(folder)
    return folder
