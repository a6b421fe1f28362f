#!/usr/bin/env python3
"""Compares `heyvl value` with Storm on heyvl's own JANI export: the values, and the time of each.

    race_storm.py [--heyvl target/release/heyvl] [--timeout SECONDS] FOLDER

FOLDER has an `expected.tsv` with the columns `file` and `at`. Storm comes from `pip install stormpy` (2.0).
It runs exactly and soundly in floating point, and its better time counts. That time leaves out starting Python and
loading Storm, while heyvl's is that of the whole process. Fails if the values differ, or if Storm is faster.
"""

import argparse
import csv
import importlib
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from multiprocessing.connection import Connection
from pathlib import Path

Number = Fraction | float
# Storm's default precision.
TOLERANCE = Fraction(2, 10**6)


def number(text: str) -> Number:
    return float(text) if text == "inf" else Fraction(text)


def storm(model: Path, at: str, is_exact: bool, answer: Connection) -> None:
    stormpy = importlib.import_module("stormpy")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    start = time.perf_counter()
    description, properties = stormpy.parse_jani_model(str(model))
    if at:
        description, properties = stormpy.instantiate_constants(description, at, properties)
    built = stormpy.build_model[stormpy.Rational if is_exact else float](description, properties)
    result = stormpy.model_checking(built, properties[0], only_initial_states=True)
    answer.send((str(result.get_value(built.initial_states[0])), time.perf_counter() - start))


def run_storm(model: Path, at: str, is_exact: bool, timeout: float) -> tuple[Number, float] | None:
    """The value and the seconds, unless Storm fails or runs out of time."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.Process(target=storm, args=(model, at, is_exact, theirs))
    process.start()
    theirs.close()
    try:
        text, seconds = ours.recv() if ours.poll(timeout) else (None, 0)
    except EOFError:
        text = None
    process.kill()
    process.join()
    return None if text is None else (number(text), seconds)


def agrees(value: Number, lower: Number, upper: Number, is_exact: bool) -> bool:
    slack = 0 if is_exact else TOLERANCE
    return lower * (1 - slack) <= value <= upper * (1 + slack)


def race(heyvl: Path, path: Path, at: str, timeout: float) -> bool | None:
    """Whether heyvl agrees and is faster, unless Storm has no answer."""
    start = time.perf_counter()
    command = [str(heyvl), "value", "--format", "json", str(path), *(["--at", at] if at else [])]
    proc = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["files"][0]["procs"][-1]
    ours = time.perf_counter() - start
    lower, upper = number(proc["value"]["lower"]), number(proc["value"]["upper"])
    with tempfile.TemporaryDirectory() as folder:
        export = [str(heyvl), "value", "--proc", proc["name"], "--jani-dir", folder, str(path)]
        subprocess.run(export, check=True)
        (model,) = Path(folder).iterdir()
        answers = {is_exact: run_storm(model, at, is_exact, timeout) for is_exact in (True, False)}
    found = {is_exact: answer for is_exact, answer in answers.items() if answer}
    is_same = all(agrees(value, lower, upper, is_exact) for is_exact, (value, _) in found.items())
    best = min((seconds for _, seconds in found.values()), default=None)
    cells = [f"{answer[1]:.3f}" if answer else "none" for answer in answers.values()]
    ratio = f"{best / ours:.1f}×" if best else "-"
    remark = "" if is_same else f" the values differ: {found}"
    print(f"| `{path.stem}` | {at or '-'} | {ours:.3f} | {' | '.join(cells)} | {ratio} |{remark}", flush=True)
    return None if best is None else is_same and ours < best


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--heyvl", type=Path, default=Path("target/release/heyvl"))
    parser.add_argument("--timeout", type=float, default=20, help="for each run of Storm")
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    sys.set_int_max_str_digits(0)
    importlib.import_module("stormpy")
    print("| Program | Inputs | heyvl, s | Storm exact, s | Storm sound, s | Ratio |\n|---|---|---|---|---|---|")
    rows = csv.DictReader((args.folder / "expected.tsv").read_text().splitlines(), delimiter="\t")
    won = [race(args.heyvl, args.folder / row["file"], row["at"].strip("-"), args.timeout) for row in rows]
    faster, others, unanswered = (won.count(outcome) for outcome in (True, False, None))
    print(f"{faster} agree and are faster, {others} do not, {unanswered} get no answer from Storm")
    return int(False in won or True not in won)


if __name__ == "__main__":
    sys.exit(main())
