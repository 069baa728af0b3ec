#!/usr/bin/python3
"""Sweep real ports as software units, and check each verdict with a null test. Prints a Markdown table.

ffmpeg hosts each LADSPA plug-in and its LV2 port. In the sweep the port has a head start, so that
its oscillators are at another phase, as those of two units are. The null test starts both afresh on
the same input: the stimulus and then the probe.
"""
import argparse
import json
import re
import shlex
import subprocess
import tempfile
import tomllib
from functools import cache
from pathlib import Path

import numpy as np

RAW = ["-f", "f32le", "-ar", "48000", "-ac", "2"]
FFMPEG = ["ffmpeg", "-v", "error"]
# A residue so far under the reference's own rms is rounding.
NULL_DB = -80
HEAD_START_FRAMES = 65_777
# A sample 60 dB over full scale means that the effect has blown up.
WILDEST = 1000


@cache
def lv2_plugins() -> dict[str, str]:
    """Return each plug-in's description, by label."""
    found = {}
    for path in Path("/usr/lib/lv2").glob("*-swh.lv2/plugin.ttl"):
        for text in re.split(r"\nswh:(?=\S+ a :Plugin)", path.read_text())[1:]:
            found[text.split()[0]] = text
    return found


def commands(name: str, controls: list[float], head_start: int) -> dict[str, list[str]]:
    """Return each unit's command. The port first runs for head_start frames of silence, which are cut off again."""
    library, label = name.split(":")
    description = lv2_plugins()[label]
    symbols = re.findall(r':InputPort, :ControlPort.*?:symbol "(\w+)"', description, re.S)
    by_symbol = "|".join(f"{symbol}={value}" for symbol, value in zip(symbols, controls, strict=True))
    filters = {
        "ladspa": f"ladspa=file={library}:plugin={label}:controls={'|'.join(map(str, controls))}",
        "lv2": rf"lv2=plugin=http\\://plugin.org.uk/swh-plugins/{label}:controls={by_symbol}",
    }
    if description.count(":InputPort, :AudioPort") == 2:
        graph = "{0},channelmap=0|1:stereo"
    elif description.count(":OutputPort, :AudioPort") == 2:
        graph = "pan=mono|c0=0.5*c0+0.5*c1,{0},channelmap=0|1:stereo"
    else:
        graph = "channelsplit[a][b];[a]{0},{mono}[l];[b]{0},{mono}[r];[l][r]join=map=0.0-FL|1.0-FR"
    # Some effects depend on the size of a block, so both get the same.
    graphs = {unit: "asetnsamples=1024," + graph.format(effect, mono="channelmap=0:mono") for unit, effect in filters.items()}
    if head_start:
        graphs["lv2"] = f"adelay={head_start}S:all=1,{graphs['lv2']},atrim=start_sample={head_start},asetpts=N/SR/TB"
    return {unit: [*FFMPEG, *RAW, "-i", "-", "-filter_complex", graph, *RAW, "-"] for unit, graph in graphs.items()}


def signals(quaalm: str, folder: Path) -> bytes:
    raw = b""
    for flags in ([], ["--probe"]):
        path = folder / f"signal{len(flags)}.wav"
        subprocess.run([quaalm, "stimulus", path, *flags], check=True, capture_output=True)
        raw += subprocess.run([*FFMPEG, "-i", path, *RAW, "-"], check=True, capture_output=True).stdout
    return raw


def null_test(units: dict[str, list[str]], signal: bytes) -> str:
    answers = []
    for unit, command in units.items():
        run = subprocess.run(command, input=signal, capture_output=True)
        answers.append(np.frombuffer(run.stdout, "<f4").astype(float))
        if run.returncode != 0 or not (abs(answers[-1]) < WILDEST).all():
            return f"{unit} fails"
    reference, port = answers
    if np.array_equal(reference, port):
        return "nulls exactly"
    residue_db = 10 * np.log10(np.mean((reference - port) ** 2) / np.mean(reference ** 2))
    return f"{'nulls' if residue_db < NULL_DB else 'differs'}, {residue_db:.0f} dB"


def sweep(quaalm: str, presets: list[dict[str, list[str]]], folder: Path) -> list[dict]:
    """Return the result of each preset, which gives each unit's command."""
    for number, units in enumerate(presets):
        for unit, command in units.items():
            (folder / f"{unit}-{number}.sh").write_text("exec " + shlex.join(command))
    config = folder / "rig.toml"
    config.write_text(
        "".join(f'units.{unit} = {{model = "software", timeout = "2m", command = ["sh", "{unit}-{{preset}}.sh"]}}\n' for unit in presets[0])
        + f'sweep = {{reference = "ladspa", test = ["lv2"], presets = "0-{len(presets) - 1}"}}\nprobe.enabled = true\n')
    printed = subprocess.run([quaalm, "sweep", config, "--json", "--data", folder], stdout=subprocess.PIPE).stdout
    return json.loads(printed)["results"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("quaalm")
    parser.add_argument("--only", nargs="+", metavar="LABEL")
    parser.add_argument("--out", type=Path, help="a folder in which to keep the sweep and its takes")
    options = parser.parse_args()
    cases = tomllib.loads(Path(__file__).with_name("ports.toml").read_text())
    names = [name for name in cases if not options.only or name.split(":")[1] in options.only]
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.out or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        results = sweep(options.quaalm, [commands(name, cases[name], HEAD_START_FRAMES) for name in names], folder)
        signal = signals(options.quaalm, folder)
        print("| Effect | Null test | Verdict | Leading finding |\n|---|---|---|---|")
        for name, result in zip(names, results, strict=True):
            finding = result["findings"][0]["message"].replace("|", "/") if result["findings"] else ""
            null = null_test(commands(name, cases[name], 0), signal)
            print(f"| `{name.split(':')[1]}` | {null} | {result['verdict']} | {finding} |", flush=True)


if __name__ == "__main__":
    main()
