"""Runs each target in a process of its own, and prints a line for it."""

import argparse
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from fuzz.targets import NAMES


def run(name: str, seconds: int, out: Path) -> bool:
    folder = out / name
    folder.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", "fuzz.engine", name, str(folder), f"-max_total_time={seconds}"]
    with (folder / "log").open("w") as log:
        status = subprocess.run(command, stdout=log, stderr=log, check=False).returncode
    print(summary(name, status, folder / "log"), flush=True)
    return status == 0


def summary(name: str, status: int, log: Path) -> str:
    text = log.read_text(errors="replace")
    if status:
        saved = re.search("Test unit written to (.+)", text)
        return f"{name:12} FAILED: see {log}" + (f", and the input {saved[1]}" if saved else "")
    runs, edges = re.findall(r"#(\d+)\s+DONE\s+cov: (\d+)", text)[-1]
    return f"{name:12} {int(runs):>11,} inputs {int(edges):>7,} edges"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m fuzz", description="See docs/fuzzing.md.")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(NAMES))
    parser.add_argument("--seconds", type=int, default=300, help="for each target")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="targets at a time")
    parser.add_argument("--out", type=Path, default=Path(".fuzz"), help="for inputs and logs")
    given = parser.parse_args()
    if unknown := [each for each in given.targets if each not in NAMES]:
        parser.error(f'there is no target "{unknown[0]}": choose from {", ".join(NAMES)}')
    if min(given.seconds, given.jobs) < 1:
        parser.error("--seconds and --jobs must be at least 1")
    with ThreadPoolExecutor(given.jobs) as pool:
        try:
            each = partial(run, seconds=given.seconds, out=given.out)
            return 0 if all(list(pool.map(each, given.targets or NAMES))) else 1
        except KeyboardInterrupt:
            pool.shutdown(cancel_futures=True)
            return 130


if __name__ == "__main__":
    sys.exit(main())
