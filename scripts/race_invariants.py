#!/usr/bin/env python3
"""Times `heyvl-pgcl --infer` on folders of claims.

    race_invariants.py [--bin-dir target/release] [--only REGEX] [--show] FOLDER...

Each FOLDER has an `expected.tsv` with the columns `id`, `file`, `verdict` and `flags`. A column `cegispro2` is quoted.
Fails if a claim is verified that is not expected to be, or refuted though it is true.
"""

import argparse
import csv
import json
import re
import shlex
import statistics
import subprocess
import sys
import time
from pathlib import Path


def race(program: Path, folder: Path, only: str, shows: bool) -> bool:
    with (folder / "expected.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if re.search(only, row["id"])]
    times: list[float] = []
    is_sound = True
    for row in rows:
        command = [str(program), "--format", "json", *shlex.split(row["flags"]), str(folder / row["file"])]
        start = time.perf_counter()
        output = subprocess.run(command, capture_output=True, check=False).stdout
        seconds = time.perf_counter() - start
        procs = json.loads(output)["files"][0]["procs"]
        verdict = procs[0]["verdict"] if procs else "rejected"
        is_sound &= verdict == "unknown" or verdict in row["verdict"].split("|")
        if verdict == "verified":
            times.append(seconds)
        print(f"{row['id']:30} {verdict:9} {seconds:6.2f} s   {row.get('cegispro2', '')}", flush=True)
        if shows and procs:
            for found in procs[0].get("inferred", []):
                print(f"    {found['text'][:300]}")
    true = sum(row["verdict"] == "verified" for row in rows)
    quick = sum(seconds <= 1 for seconds in times)
    median = f", median {statistics.median(times):.3f} s" if times else ""
    print(f"{folder.name}: {len(times)} of {true} true claims verified, {quick} within 1 s{median}")
    return is_sound


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--bin-dir", type=Path, default=Path("target/release"))
    parser.add_argument("--only", default="")
    parser.add_argument("--show", action="store_true", help="print what was found")
    parser.add_argument("folders", type=Path, nargs="+")
    given = parser.parse_args()
    results = [race(given.bin_dir / "heyvl-pgcl", folder, given.only, given.show) for folder in given.folders]
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
