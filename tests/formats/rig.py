"""`v1/` is what release 0.1.0 stored at `NOW`, for AS64500 and its neighbour AS64501.

Never change or make again a file there: users have files like it. A new version of a format gets
samples in a folder of its own. The keys are for tests only, and say so.
"""

import hashlib
from pathlib import Path

SAMPLES = Path(__file__).with_name("v1")
OLD_SOFTWARE = hashlib.sha256(b"an earlier release").digest()  # the keyring is sealed to it


def contents(folder):
    """But for locks, and SQLite's companions of a file that is merely read."""
    return {
        file.relative_to(folder).as_posix(): file.read_bytes()
        for file in sorted(folder.rglob("*"))
        if file.is_file() and not file.name.endswith(("-wal", "-shm", "lock"))
    }
