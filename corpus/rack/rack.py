#!/usr/bin/python3
"""Score whole sweeps on a rack of third-party effects.

Needs: apt-get install python3-numpy jackd2 liblilv-0-0 calf-plugins invada-studio-plugins-lv2 fomp x42-plugins abgate swh-lv2

  rack.py CASES.toml --quaalm bin/quaalm [--only PATTERN] [--config MORE.toml] [--seed N]

Two stereo units sit on one JACK client, which PortAudio sees as a four-channel interface, and obey
Program Change on pseudo-terminals. Each case is a preset. The program under test chooses what to play and
for how long; the score is its verdicts, and the rig time that they took. It exits 1 on a false pass.

The test unit always has another latency, 0.1 dB less gain and its own noise floor. Its oscillators start elsewhere.
"""
import argparse
import ctypes as C
import json
import os
import re
import select
import signal
import subprocess
import sys
import tempfile
import time
import tomllib
import tty
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from lv2 import RATE, stereo_effect

PERIOD = 4096
SPEED = 60  # times real time at the most, so that a program's own pauses stay short on the units' clock
CONTRAST = dict(plugin="http://calf.sourceforge.net/plugins/Pulsator", settings=dict(hz=9))
CONFIG = """
[audio]
device = "rack"

[units.old]
model = "generic"
midi_port = "{folder}/old"
message = "Bn 00 {{bank}} Cn {{program}}"

[units.new]
model = "generic"
midi_port = "{folder}/new"
message = "Bn 00 {{bank}} Cn {{program}}"
send = [3, 4]
receive = [3, 4]

[sweep]
reference = "old"
test = ["new"]
presets = ["1-{count}"]
contrast_preset = 0
keep = "{keep}"
"""


def spoiled(audio: np.ndarray, faults: dict) -> np.ndarray:
    """What a port's arithmetic or converters do after the effect."""
    if "ceiling_dbfs" in faults:
        ceiling = 10 ** (faults["ceiling_dbfs"] / 20)
        audio = np.clip(audio, -ceiling, ceiling)
    if "wrap_dbfs" in faults:
        ceiling = 10 ** (faults["wrap_dbfs"] / 20)
        audio = (audio + ceiling) % (2 * ceiling) - ceiling
    if "mute_below_dbfs" in faults and np.abs(audio).max() < 10 ** (faults["mute_below_dbfs"] / 20):
        audio = 0 * audio
    return np.clip(audio, -1, 1)


class Unit:
    def __init__(self, link: Path, presets: list[dict], latency: int, gain_db: float, rng: np.random.Generator):
        self.presets, self.gain, self.rng = presets, 10 ** (gain_db / 20), rng
        self.delayed = np.zeros((2, latency), np.float32)
        self.noise = rng.normal(0, 10 ** (-110 / 20), (2, 64 * PERIOD)).astype(np.float32)
        self.preset, self.effect, self.wire = 0, np.copy, b""
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        link.symlink_to(os.ttyname(self.slave))

    def listen(self) -> None:
        if select.select([self.master], [], [], 0)[0]:
            self.wire += os.read(self.master, 64)
        if found := re.search(rb"\xb0\x00(.)\xc0(.)", self.wire, re.S):
            self.wire = self.wire[found.end():]
            self.load(100 * found[1][0] + found[2][0])

    def load(self, number: int) -> None:
        if number < len(self.presets):
            self.preset, self.effect = number, stereo_effect(self.presets[number]["plugin"], self.presets[number]["settings"])
            for _ in range(self.rng.integers(1, 400)):
                self.effect(self.floor()[:, :self.rng.integers(PERIOD // 2, PERIOD)])

    def floor(self) -> np.ndarray:
        start = self.rng.integers(self.noise.shape[1] - PERIOD)
        return self.noise[:, start:start + PERIOD]

    def process(self, audio: np.ndarray) -> np.ndarray:
        self.listen()
        sound = spoiled(self.effect(audio + self.floor()), self.presets[self.preset]) * self.gain
        line = np.hstack([self.delayed, sound + self.floor()])
        self.delayed = line[:, PERIOD:]
        return line[:, :PERIOD]


class Rack:
    """The JACK client. It counts each preset's rig time, leaving out the part of a pause beyond 25 s."""

    def __init__(self, units: list[Unit]):
        self.units, self.seconds, self.quiet, self.due = units, Counter(), 0.0, 0.0
        self.jack = jack = C.CDLL("libjack.so.0")
        jack.jack_client_open.restype = jack.jack_port_register.restype = C.c_void_p
        jack.jack_port_get_buffer.restype = C.POINTER(C.c_float)
        self.client = C.c_void_p(jack.jack_client_open(b"rack", 1, None))
        self.ports = [C.c_void_p(jack.jack_port_register(self.client, f"{name}_{n}".encode(), b"32 bit float mono audio", C.c_ulong(flag), C.c_ulong(0)))
                      for name, flag in (("in", 1), ("out", 2)) for n in range(1, 5)]
        self.callback = C.CFUNCTYPE(C.c_int, C.c_uint32, C.c_void_p)(self.process)
        jack.jack_set_process_callback(self.client, self.callback, None)
        jack.jack_activate(self.client)
        jack.jack_set_freewheel(self.client, 1)

    def process(self, frames: int, _) -> int:
        buffers = [np.ctypeslib.as_array(self.jack.jack_port_get_buffer(port, frames), (frames,)) for port in self.ports]
        sent = np.vstack(buffers[:4])
        for index, unit in enumerate(self.units):
            buffers[4 + 2 * index][:], buffers[5 + 2 * index][:] = unit.process(sent[2 * index:2 * index + 2])
        self.quiet = 0 if sent.any() else self.quiet + frames / RATE
        self.seconds[self.units[0].preset] += frames / RATE * (self.quiet < 25)
        # A pause runs slower, so that the time which the program takes to think is counted nearly as it is.
        self.due = max(self.due, time.monotonic() - 0.01) + frames / RATE / (SPEED if self.quiet < 3.2 else 8)
        time.sleep(max(0, self.due - time.monotonic()))
        return 0


def read_cases(path: Path, only: str, rng: np.random.Generator) -> list[dict]:
    cases = []
    for name, family in tomllib.loads(path.read_text())["family"].items():
        reference = dict(plugin=family["plugin"], settings=family.get("settings", {}))
        for truth, changes in (("same", {"twin": {}} | family.get("same", {})), ("different", family.get("different", {}))):
            cases += [dict(name=f"{name}/{case}", truth=truth, named=change.get("named"), reference=reference,
                           test=reference | change | dict(settings=reference["settings"] | change.get("set", {})))
                      for case, change in changes.items() if re.search(only, f"{name}/{case}")]
    return [cases[index] for index in rng.permutation(len(cases))]


def sweep(args: argparse.Namespace, cases: list[dict], folder: Path, rng: np.random.Generator) -> tuple[list[dict], Counter]:
    os.environ.update(JACK_DEFAULT_SERVER=f"rack{os.getpid()}", JACK_NO_START_SERVER="1", JACK_NO_AUDIO_RESERVATION="1")
    config = folder / "rig.toml"
    config.write_text(CONFIG.format(folder=folder, count=len(cases), keep="all" if args.data else "none") + (args.config.read_text() if args.config else ""))
    with ExitStack() as cleanup:
        server = subprocess.Popen(["jackd", "-n", os.environ["JACK_DEFAULT_SERVER"], "-r", "-S", "-t", "5000", "-d", "dummy", "-r", str(RATE), "-p", str(PERIOD)],
                                  stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        cleanup.callback(server.terminate)
        subprocess.run(["jack_wait", "-w", "-t", "20"], capture_output=True, check=True)
        rack = Rack([Unit(folder / name, [CONTRAST] + [case[side] for case in cases], latency, gain_db, unit_rng)
                     for name, side, latency, gain_db, unit_rng in (
                         ("old", "reference", 64, 0, np.random.default_rng(rng.integers(2**32))),
                         ("new", "test", 195, -0.1, np.random.default_rng(rng.integers(2**32))))])
        cleanup.callback(rack.jack.jack_client_close, rack.client)
        done = subprocess.run([args.quaalm, "sweep", config, "--json", "--data", args.data or folder / "data"], stdout=subprocess.PIPE, text=True)
    if not done.stdout:
        sys.exit(f"the sweep gave no results: exit {done.returncode}")
    return json.loads(done.stdout)["results"], rack.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--quaalm", required=True)
    parser.add_argument("--only", default="", help="a pattern for FAMILY/CASE")
    parser.add_argument("--config", type=Path, help="text to add to the config, which ends inside [sweep]")
    parser.add_argument("--data", type=Path, help="keep the results and all takes in this data folder")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))  # so that the JACK server is ended too
    rng = np.random.default_rng(args.seed)
    cases = read_cases(args.cases, args.only, rng)
    with tempfile.TemporaryDirectory() as folder:
        results, seconds = sweep(args, cases, Path(folder), rng)
    by_preset, count = {result["preset"]: result for result in results}, Counter()
    for number, case in sorted(enumerate(cases, 1), key=lambda pair: pair[1]["name"]):
        result = by_preset.get(number, {})
        outcome = {("same", "equivalent"): "right", ("different", "different"): "right", ("same", "different"): "false fail",
                   ("different", "equivalent"): "false pass"}.get((case["truth"], result.get("verdict")), "no verdict")
        count[outcome] += 1
        reason = (result.get("findings") or [result.get("closest") or {}])[0].get("message", "")
        naming = "" if not case["named"] else "named" if re.search(case["named"], reason) else "misnamed"
        count[naming] += 1
        print(f"{outcome:10} {number:3} {case['name']:34} {result.get('takes', 0):2} takes {seconds[number]:4.0f} s  {naming:8} {reason}")
    truths = Counter(case["truth"] for case in cases)
    print(f"false passes {count['false pass']}/{truths['different']}, false fails {count['false fail']}/{truths['same']}, "
          f"no verdict {count['no verdict']}, named {count['named']}/{count['named'] + count['misnamed']}, rig time {sum(seconds.values()) / len(cases):.0f} s a preset")
    # A bug that gets no verdict has not passed, but a sweep that judges nothing must not look like success.
    sys.exit(1 if count["false pass"] or 2 * count["right"] < len(cases) else 0)


if __name__ == "__main__":
    main()
