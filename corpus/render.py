#!/usr/bin/python3
"""Render a file of cases into folders of takes: OUT/FAMILY/reference, OUT/FAMILY/CASE and OUT/labels.csv.

An effect runs on between takes, as a hardware unit does, so its LFOs and random walks stand
somewhere else in each take. A folder that was rendered from the same settings is kept.
"""
import argparse
import ctypes
import json
import multiprocessing
import re
import sys
import tomllib
import wave
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from changes import CHANGES
from ladspa import RATE, stereo_effect

TAKES = 10


@dataclass
class Unit:
    """All that decides a folder's takes, apart from its name."""

    plugin: str
    controls: list[float]
    changes: dict
    # The takes, from 1, that the changes touch; all of them if it is empty.
    only_takes: list[int]
    seed: int


def unit_of(family: dict, case: dict, seed: int) -> Unit:
    controls = list(family["controls"])
    for index, value in case.get("set", {}).items():
        controls[int(index)] = value
    changes = {key: value for key, value in case.items() if key not in ("set", "expect", "only_takes")}
    if unknown := changes.keys() - CHANGES.keys():
        sys.exit(f"unknown change {', '.join(unknown)}: use one of {', '.join(CHANGES)}")
    return Unit(family["plugin"], controls, changes, case.get("only_takes", []), seed)


def stimulus(seed: int) -> np.ndarray:
    """3 s each of noise, silence, a chirp and silence. It is not quaalm's own, as a user's need not be."""
    noise = np.random.default_rng(seed).normal(0, 0.05, (2, 3 * RATE))
    chirp = 0.125 * signal.chirp(np.arange(3 * RATE) / RATE, 20, 3, 20000, "logarithmic", phi=-90)
    fade = signal.windows.tukey(3 * RATE, 0.01 / 3)
    silence = np.zeros((2, 3 * RATE))
    return np.hstack([noise * fade, silence, np.vstack([chirp, chirp]) * fade, silence]).astype(np.float32)


def write_wav(path: Path, audio: np.ndarray) -> None:
    samples = np.clip(np.round(audio.T * 2.0**23), -2**23, 2**23 - 1).astype("<i4", order="C")
    with wave.open(str(path), "wb") as file:
        file.setparams((audio.shape[0], 3, RATE, 0, "NONE", ""))
        file.writeframes(samples.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())


def record(folder: Path, unit: Unit) -> None:
    stamp, settings = folder / ".settings.json", json.dumps(asdict(unit))
    paths = [folder / f"take-{take:02}.wav" for take in range(1, TAKES + 1)]
    if all(path.exists() for path in [stamp, *paths]) and stamp.read_text() == settings:
        return
    folder.mkdir(parents=True, exist_ok=True)
    stamp.unlink(missing_ok=True)
    key = zlib.crc32(f"{unit.seed}/{folder.parent.name}/{folder.name}".encode())
    rng = np.random.default_rng(key)
    effect = stereo_effect(unit.plugin, unit.controls)
    ctypes.CDLL(None).srand(key)  # Some effects draw from the C library's generator.
    floor = rng.normal(0, 1e-9, (2, 12 * RATE)).astype(np.float32)  # keeps feedback paths out of denormals
    played = stimulus(unit.seed) + floor
    for take, path in enumerate(paths, 1):
        effect(floor[:, :int(rng.uniform(2, 12) * RATE)])
        audio = effect(played)
        if not 1e-3 < np.abs(audio).max() < 10:
            raise ValueError(f"{folder}: the effect is silent, or blew up")
        if take in unit.only_takes or not unit.only_takes:
            for name, value in unit.changes.items():
                audio = CHANGES[name](audio, value, rng)
        write_wav(path, audio)
    stamp.write_text(settings)
    print(f"rendered {folder}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="a pattern for the families to render")
    parser.add_argument("--jobs", type=int, help="how many processes to use (default: one for each core)")
    args = parser.parse_args()

    corpus = tomllib.loads(args.cases.read_text())
    folders, labels = [], ["reference,test,label"]
    for name, family in corpus["family"].items():
        if not re.search(args.only, name):
            continue
        folders.append((args.out / name / "reference", unit_of(family, {}, args.seed)))
        for label in ("same", "different"):
            for case_name, case in (corpus.get(label, {}) | family.get(label, {})).items():
                folders.append((args.out / name / case_name, unit_of(family, case, args.seed)))
                labels.append(f"{name}/reference,{name}/{case_name},{label}")
    if not folders:
        sys.exit(f"no family matches {args.only}")
    # A fresh process for each folder, so that no effect's global state reaches the next.
    with multiprocessing.Pool(args.jobs, maxtasksperchild=1) as pool:
        pool.starmap(record, folders, chunksize=1)
    (args.out / "labels.csv").write_text("\n".join(labels) + "\n")


if __name__ == "__main__":
    main()
