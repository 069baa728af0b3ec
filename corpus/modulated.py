#!/usr/bin/python3
"""Sweep the virtual rack's 40 modulated presets against a twin, or against a twin with a planted error.

  modulated.py QUAALM twins SEED...            fails if over 0.2% are different, or over 1% inconclusive
  modulated.py QUAALM planted SEED...          errors of three tolerances; fails if any passes
  modulated.py QUAALM curve SEED... --svg FILE plots the share that pass against the size of the error

An odd seed plants each error upwards, and an even one downwards. The settings are the defaults.
"""
import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

# Each error's key in the virtual unit, and the default tolerance of its quantity.
ERRORS = {"gain": ("gain_error_db", 0.5), "rate": ("rate_error_percent", 3), "depth": ("depth_error_percent", 15)}
CURVE_TOLERANCES = (0.5, 1, 1.5, 2)
CONFIG = """
audio.device = "virtual"
virtual.seed = {seed}
units.old = {{ model = "h8000", send = [1, 2], receive = [1, 2] }}
units.new = {{ model = "h9000", send = [3, 4], receive = [3, 4], virtual = {{ edition = "twin"{error} }} }}
sweep = {{ reference = "old", test = ["new"], presets = [{presets}], keep = "none" }}
"""


def sweep(args: argparse.Namespace, seed: int, kind: str = "", tolerances: float = 0) -> list[dict]:
    error = ""
    if kind:
        key, tolerance = ERRORS[kind]
        size = tolerances * tolerance
        if seed % 2 == 0:
            size = -size if kind == "gain" else 100 / (1 + size / 100) - 100
        error = f", {key} = {size:.3f}"
    with tempfile.TemporaryDirectory() as work:
        config = Path(work, "rig.toml")
        config.write_text(CONFIG.format(seed=seed, error=error, presets=", ".join(f'"{part}"' for part in args.presets.split(","))))
        done = subprocess.run([args.quaalm, "sweep", config, "--data", Path(work, "data"), "--json"], capture_output=True, text=True)
    if not done.stdout:
        sys.exit(f"the sweep gave no results: {done.stderr}")
    return json.loads(done.stdout)["results"]


def tally(label: str, results: list[dict], expected: str) -> Counter:
    for result in results:
        if result["verdict"] != expected:
            reason = (result["findings"] or [result["closest"]])[0]["message"]
            print(f"  {label}, preset {result['preset']}: {result['verdict']}: {reason}")
    counts = Counter(result["verdict"] for result in results)
    print(f"{label}: {dict(counts)}, {sum(result['rig_seconds'] for result in results) / len(results):.0f} s a preset", flush=True)
    return counts


def twins(args: argparse.Namespace) -> bool:
    counts = sum((tally(f"seed {seed}", sweep(args, seed), "equivalent") for seed in args.seeds), Counter())
    print(f"of {counts.total()} twins, {counts['different']} are different and {counts['inconclusive']} inconclusive")
    return counts["different"] <= 0.002 * counts.total() and counts["inconclusive"] <= 0.01 * counts.total()


def planted(args: argparse.Namespace) -> bool:
    counts = sum((tally(f"seed {seed}, {kind}", sweep(args, seed, kind, 3), "different") for seed in args.seeds for kind in ERRORS), Counter())
    print(f"of {counts.total()} errors of three tolerances, {counts['equivalent']} pass and {counts['inconclusive']} are inconclusive")
    return counts["equivalent"] == 0


def curve(args: argparse.Namespace) -> bool:
    shares = {kind: [] for kind in ERRORS}
    for kind, points in shares.items():
        for tolerances in CURVE_TOLERANCES:
            verdicts = [result["verdict"] for seed in args.seeds for result in sweep(args, seed, kind, tolerances)]
            points.append(100 * verdicts.count("equivalent") / len(verdicts))
            print(f"{kind}, {tolerances} tolerances: {dict(Counter(verdicts))}", flush=True)
    args.svg.write_text(plot(shares))
    return True


def plot(shares: dict[str, list[float]]) -> str:
    def x(tolerances: float) -> float:
        return 70 + (tolerances - CURVE_TOLERANCES[0]) / (CURVE_TOLERANCES[-1] - CURVE_TOLERANCES[0]) * 440

    def y(percent: float) -> float:
        return 220 - 2 * percent

    parts = ['<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 540 275" font-family="sans-serif" font-size="13">',
             '<rect width="540" height="275" fill="white"/>',
             '<text x="290" y="264" text-anchor="middle">Planted error, in tolerances</text>',
             '<text transform="translate(16 120) rotate(-90)" text-anchor="middle">Presets that pass</text>']
    for percent in range(0, 101, 25):
        parts.append(f'<path d="M70 {y(percent)}H510" stroke="#ddd"/><text x="62" y="{y(percent) + 4}" text-anchor="end">{percent}%</text>')
    parts += [f'<text x="{x(size):.0f}" y="242" text-anchor="middle">{size}</text>' for size in CURVE_TOLERANCES]
    for row, (kind, colour, dashes) in enumerate(zip(shares, ("#0072b2", "#d55e00", "#009e73"), ("none", "8 5", "2 4"))):
        points = " ".join(f"{x(size):.0f},{y(percent):.0f}" for size, percent in zip(CURVE_TOLERANCES, shares[kind]))
        style = f'fill="none" stroke="{colour}" stroke-width="2.5" stroke-dasharray="{dashes}"'
        parts.append(f'<polyline points="{points}" {style}/><path d="M400 {45 + 20 * row}h36" {style}/><text x="444" y="{49 + 20 * row}">{kind}</text>')
    return "\n".join(parts) + "\n</svg>\n"


def main() -> None:
    runs = {"twins": twins, "planted": planted, "curve": curve}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("quaalm")
    parser.add_argument("run", choices=runs)
    parser.add_argument("seeds", type=int, nargs="+")
    parser.add_argument("--presets", default="5000-5039", help="numbers and ranges, with commas between them")
    parser.add_argument("--svg", type=Path, default=Path("docs/pass-rate.svg"))
    args = parser.parse_args()
    sys.exit(0 if runs[args.run](args) else 1)


if __name__ == "__main__":
    main()
