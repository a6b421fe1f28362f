#!/usr/bin/env python3
"""Hands each file that `heyvl verify --obligations-dir` wrote to cvc5 (`pip install cvc5`).

    check_obligations.py [--timeout SECONDS] FOLDER

Fails if cvc5 cannot read a file, or finds one satisfiable. Prints those, and a count of each answer.
"""

import argparse
import importlib
import subprocess
import sys
from collections import Counter
from pathlib import Path


def solve(path: str) -> None:
    """Prints "read" once the whole file is, and then cvc5's answer."""
    cvc5 = importlib.import_module("cvc5")
    solver = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(solver)
    parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, path)
    while not (command := parser.nextCommand()).isNull():
        if command.getCommandName() == "check-sat":
            print("read", flush=True)
        print(command.invoke(solver, parser.getSymbolManager()), end="", flush=True)


def answer(path: Path, seconds: float) -> str:
    # cvc5 does not always heed its own time limit, so each file gets a process.
    try:
        output = subprocess.run([sys.executable, __file__, "--one", path], capture_output=True, timeout=seconds).stdout
    except subprocess.TimeoutExpired as late:
        return "out of time" if (late.stdout or b"").startswith(b"read") else "out of time while reading"
    words = output.decode().split()
    return words[1] if words[:1] == ["read"] and len(words) > 1 else "unreadable"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--one", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    if args.one:
        solve(str(args.folder))
        return 0
    counts: Counter[str] = Counter()
    for path in sorted(args.folder.glob("*.smt2")):
        counts[found := answer(path, args.timeout)] += 1
        if found != "unsat":
            print(f"{path.name}: {found}", flush=True)
    print(", ".join(f"{count} {found}" for found, count in counts.most_common()))
    return int(not counts or counts["sat"] + counts["unreadable"] > 0)


if __name__ == "__main__":
    sys.exit(main())
