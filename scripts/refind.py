#!/usr/bin/env python3
"""Takes the rules off the loops of HeyVL files, and counts how many procs `--infer` proves again.

    refind.py [--heyvl target/release/heyvl] [--timeout SECONDS] [--only REGEX] [--repair] FOLDER...

It takes each proc that has a loop and verifies as written. With `--repair` the rules stay, and it takes each proc
whose proof fails while its claim is not shown to be false.
"""

import argparse
import json
import re
import shlex
import subprocess
from pathlib import Path
from typing import Any

RULE = re.compile(r"@(invariant|k_induction|unroll|omega_invariant|ast|past|ost)\s*\(")


def without_rules(text: str) -> str:
    """Keeps the lines where they are."""
    while found := RULE.search(text):
        depth, end = 1, found.end()
        while depth and end < len(text):
            depth += {"(": 1, ")": -1}.get(text[end], 0)
            end += 1
        text = text[: found.start()] + "\n" * text.count("\n", found.start(), end) + text[end:]
    return text


def verify(command: list[str], text: str) -> list[Any]:
    output = subprocess.run([*command, "-"], input=text.encode(), capture_output=True, check=False).stdout
    return list(json.loads(output)["files"][0]["procs"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--heyvl", default="target/release/heyvl")
    parser.add_argument("--timeout", default="10")
    parser.add_argument("--only", default="")
    parser.add_argument("--repair", action="store_true")
    parser.add_argument("folders", type=Path, nargs="+")
    given = parser.parse_args()
    for folder in given.folders:
        verdicts: list[str] = []
        for path in sorted(path for path in folder.glob("*.heyvl") if re.search(given.only, path.name)):
            written = path.read_text()
            header = re.search(r"^// flags:(.*)", written, re.MULTILINE)
            command = [given.heyvl, "verify", "--format", "json", "--timeout", given.timeout, "--no-slice-error"]
            command += shlex.split(header[1]) if header else []
            text = re.sub(r"//.*", "", written)
            procs = verify(command, text) if RULE.search(text) else []
            lines = [*(proc["line"] - 1 for proc in procs), None]
            for proc, first, last in zip(procs, lines, lines[1:], strict=False):
                has_failed = proc["verdict"] == "refuted" and not proc["counterexample"]["real"]
                has_rule = RULE.search("\n".join(text.split("\n")[first:last]))
                if not has_rule or not (has_failed if given.repair else proc["verdict"] == "verified"):
                    continue
                only = ["--infer", "--filter", f"::{re.escape(proc['name'])}$"]
                found = verify(command + only, text if given.repair else without_rules(text))
                verdicts.append(found[0]["verdict"] if found else "rejected")
                rules = " ".join(rule["text"] for again in found for rule in again.get("inferred", []))
                seconds = sum(again["millis"] for again in found) / 1000
                print(f"{path.stem}::{proc['name']}: {verdicts[-1]} in {seconds:.2f} s  {rules[:200]}", flush=True)
        print(f"{folder.name}: {verdicts.count('verified')} of {len(verdicts)} verified")


if __name__ == "__main__":
    main()
