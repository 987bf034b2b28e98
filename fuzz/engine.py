"""One target under atheris: `python -m fuzz.engine TARGET FOLDER [libFuzzer's options]`."""

import hashlib
import os
import sys
import time
import warnings
from pathlib import Path
from random import Random

import atheris

from fuzz import targets
from fuzz.mutators import reshaped

SLOWEST = 2.0  # CPU seconds for one input, with the tracing that makes it some ten times slower

# Numba cannot compile traced code. A cache of its own keeps the checked code from the product.
_UNTRACED = ["routeseal.audit.kernel"]


def main(name: str, folder: Path, options: list[str]) -> None:
    os.environ |= {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(folder / "numba")}
    os.environ[targets.HOME] = str(folder)
    with atheris.instrument_imports(include=["routeseal"], exclude=_UNTRACED):
        target, corpus = targets.load(name), folder / "corpus"
        corpus.mkdir(parents=True, exist_ok=True)
        for seed in target.seeds():
            (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
            target.check(seed)  # so that late imports are traced, and nothing is compiled later

    warnings.simplefilter("error", append=True)  # each would be a stranger's line on stderr

    def timed(data: bytes) -> None:
        start = time.process_time()
        target.check(data)
        assert (spent := time.process_time() - start) < SLOWEST, f"it took {spent:.1f} s"

    def mutate(data: bytes, longest: int, seed: int) -> bytes:
        chance = Random(seed)
        changed = reshaped(data, chance)[:longest] if chance.random() < 0.5 else data
        return changed if changed != data else atheris.Mutate(data, longest)

    replayed = any(not each.startswith("-") for each in options)
    limits = [
        "-max_len=8192",
        "-len_control=20",
        "-timeout=120",
        "-rss_limit_mb=1536",
        "-print_final_stats=1",
    ]
    where = [f"-artifact_prefix={folder}/", *([] if replayed else [str(corpus)])]
    atheris.Setup([name, *limits, *where, *options], timed, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
