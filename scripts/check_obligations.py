#!/usr/bin/env python3
"""Hands each file that `heyvl verify --obligations-dir` wrote to cvc5 (`pip install cvc5`).

    check_obligations.py [--timeout SECONDS] FOLDER

Fails if cvc5 cannot read a file, or finds one satisfiable, so give it only those of verified procs.
Prints each file that is not proved, and a count of each answer.
"""

import argparse
import importlib
import subprocess
import sys
from collections import Counter
from pathlib import Path

LATE = "out of time"


def solve(text: str) -> None:
    """Prints "read" once the whole text is, and then cvc5's answer."""
    cvc5 = importlib.import_module("cvc5")
    solver = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "obligation")
    while not (command := parser.nextCommand()).isNull():
        if command.getCommandName() == "check-sat":
            print("read", flush=True)
        print(command.invoke(solver, parser.getSymbolManager()), end="", flush=True)


def run(text: bytes, seconds: float) -> list[str]:
    """The words that `solve` prints, and then LATE if it does not end in time."""
    # cvc5 does not always heed its own time limit, so each file gets a process.
    try:
        done = subprocess.run([sys.executable, __file__, "--one"], input=text, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired as late:
        return [*(late.stdout or b"").decode().split(), LATE]
    return done.stdout.decode().split()


def answer(path: Path, seconds: float) -> str:
    text = path.read_bytes()
    words = run(text, seconds)
    if words == [LATE]:
        # cvc5 expands each `define-fun` as it reads, which can take exponential time. It leaves recursive ones alone.
        words = run(text.replace(b"(define-fun ", b"(define-fun-rec "), seconds)
    return words[1] if words[:1] == ["read"] and len(words) > 1 else "unreadable"


def main() -> int:
    if sys.argv[1:] == ["--one"]:
        solve(sys.stdin.buffer.read().decode())
        return 0
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    counts: Counter[str] = Counter()
    for path in sorted(args.folder.glob("*.smt2")):
        counts[found := answer(path, args.timeout)] += 1
        if found != "unsat":
            print(f"{path.name}: {found}", flush=True)
    print(", ".join(f"{count} {found}" for found, count in counts.most_common()))
    return int(not counts or counts["sat"] + counts["unreadable"] > 0)


if __name__ == "__main__":
    sys.exit(main())
