#!/usr/bin/python3
"""Time quaalm compare against baseline.py, as whole processes taking turns on one pair of folders."""
import argparse
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

# The baseline at its best: no BLAS threads to wake, and no memory handed back to the system.
BASELINE_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1", "MALLOC_MMAP_THRESHOLD_": "1000000000", "MALLOC_TRIM_THRESHOLD_": "1000000000",
}


def measure(command: list[str], environment: dict[str, str]) -> tuple[float, float]:
    """Return the wall time in seconds and the peak resident memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.PIPE)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    # Python's own failures exit 1 too, but print no verdict.
    if os.waitstatus_to_exitcode(status) not in (0, 1) or not output:
        sys.exit(f"no verdict from {' '.join(command)}")
    return seconds, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("quaalm")
    parser.add_argument("folders", nargs=2, metavar="FOLDER")
    parser.add_argument("--runs", type=int, default=9)
    args = parser.parse_args()

    compare = [args.quaalm, "compare", *args.folders]
    contenders = {
        "baseline.py": ([str(Path(__file__).resolve().with_name("baseline.py")), *args.folders], BASELINE_ENVIRONMENT),
        "compare --method vote": ([*compare, "--method", "vote"], {}),
        "compare (panel)": (compare, {}),
    }
    # The first round only fills the file cache.
    rounds = [[measure(*contender) for contender in contenders.values()] for _ in range(1 + args.runs)][1:]
    baseline = statistics.median(results[0][0] for results in rounds)
    print(f"{args.runs} runs each on {len(os.sched_getaffinity(0))} cores")
    for name, results in zip(contenders, zip(*rounds)):
        seconds, megabytes = zip(*results)
        median = statistics.median(seconds)
        print(f"{name:22} median {median:.3f} s ({min(seconds):.3f} to {max(seconds):.3f})  "
              f"{baseline / median:4.1f} times the baseline's speed  peak {max(megabytes):3.0f} MB")


if __name__ == "__main__":
    main()
