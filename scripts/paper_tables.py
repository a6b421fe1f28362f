#!/usr/bin/env python3
"""Measures the slicing paper's benchmarks, and writes the two tables and the plot of the docs.

    scripts/paper_tables.py FOLDER CAESAR

FOLDER holds the benchmarks as *.heyvl, and CAESAR is that program. Times are medians over whole
processes, which take turns. The tables go to the standard output, the plot to docs/performance.svg.
"""

import argparse
import json
import math
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIMEOUT = 30
FAILING = {"first": ["--slice-error-first"], "opt": []}
VERIFYING = {name: ["--slice-verify", "--slice-verify-via", name] for name in ("core", "mus", "exists-forall", "sus")}


@dataclass
class Timing:
    """The median time of a command, and how its last run ended."""

    millis: float
    output: bytes
    answered: bool


@dataclass
class Row:
    """One benchmark. The last strategy finds a smallest slice, and the peer runs only that one."""

    name: str
    fails: bool
    candidates: int
    kept: dict[str, int]
    millis: dict[str, float]
    peer: Timing

    @property
    def smallest_millis(self) -> float:
        """Our time for the smallest slice."""
        return list(self.millis.values())[-1]


def measure(program: Path, flags: list[str], path: Path) -> Timing:
    """Runs a verifier five times, or as often as fits into two seconds."""
    command = [str(program), "verify", *flags, "--timeout", str(TIMEOUT), str(path)]
    seconds: list[float] = []
    while True:
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, check=False)
        seconds.append(time.perf_counter() - start)
        if len(seconds) == 5 or sum(seconds) > 2:
            return Timing(1000 * statistics.median(seconds), done.stdout, done.returncode in (0, 1))


def benchmark(heyvl: Path, peer: Path, path: Path) -> Row:
    """Measures every strategy that applies to one file."""
    fails = subprocess.run([str(heyvl), str(path)], capture_output=True, check=False).returncode != 0
    strategies = FAILING if fails else VERIFYING
    candidates, kept, millis = 0, {}, {}
    for name, flags in strategies.items():
        timing = measure(heyvl, [*flags, "--format", "json"], path)
        first = next(proc["slices"][0] for proc in json.loads(timing.output)["files"][0]["procs"] if proc["slices"])
        candidates, kept[name], millis[name] = first["candidates"], first["kept"], timing.millis
    return Row(path.stem, fails, candidates, kept, millis, measure(peer, list(strategies.values())[-1], path))


def table(rows: list[Row]) -> str:
    """Each strategy as the size of its slice and its time."""
    names = list(rows[0].kept)
    lines = [["Program", "Candidates", *(f"`{name}`" for name in names), f"Caesar, `{names[-1]}`"]]
    lines.append(["---", *["---:"] * (len(names) + 2)])
    for row in rows:
        ours = [f"{row.kept[name]} in {row.millis[name]:.0f} ms" for name in names]
        theirs = f"{row.peer.millis:.0f} ms" if row.peer.answered else "no answer"
        lines.append([f"`{row.name}`", str(row.candidates), *ours, theirs])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def plot(rows: list[Row]) -> str:
    """Our time for a smallest slice against the peer's, on logarithmic axes from 1 ms to 100 s."""
    margin, decade, decades = 70, 80, 5
    end = margin + decade * decades

    def across(millis: float) -> float:
        return margin + decade * math.log10(max(millis, 1))

    def up(millis: float) -> float:
        return end + margin - across(millis) - 50

    def text(x: float, y: float, words: str, more: str = 'text-anchor="middle"') -> str:
        return f'<text x="{x:.0f}" y="{y:.0f}" {more}>{words}</text>'

    def line(x1: float, y1: float, x2: float, y2: float, style: str) -> str:
        return f'<line x1="{x1:.0f}" y1="{y1:.0f}" x2="{x2:.0f}" y2="{y2:.0f}" {style}/>'

    top = 10.0**decades
    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for power, label in enumerate(["1 ms", "10 ms", "100 ms", "1 s", "10 s", "100 s"]):
        at = 10.0**power
        parts.append(line(across(at), up(1), across(at), up(top), 'stroke="#ddd"'))
        parts.append(line(across(1), up(at), across(top), up(at), 'stroke="#ddd"'))
        parts += [text(across(at), up(1) + 18, label), text(margin - 6, up(at) + 4, label, 'text-anchor="end"')]
    for factor, label in [(1, "equal"), (10, "10 times faster")]:
        parts.append(line(across(factor), up(1), across(top), up(top / factor), 'stroke="#666" stroke-dasharray="4"'))
        below = up(top / factor) + 10 + 7 * len(label)
        parts.append(text(across(top) - 4, below, label, 'text-anchor="end" fill="#666"'))
    for row in rows:
        fill = "#1f6fb2" if row.peer.answered else "white"
        centre = f'cx="{across(row.peer.millis):.1f}" cy="{up(row.smallest_millis):.1f}"'
        parts.append(f'<circle {centre} r="4" fill="{fill}" stroke="#1f6fb2"><title>{row.name}</title></circle>')
    parts.append(text((margin + end) / 2, up(1) + 42, "Caesar (hollow: it gave no answer)"))
    middle = up(math.sqrt(top))
    parts.append(text(16, middle, "heyvl", f'text-anchor="middle" transform="rotate(-90 16 {middle:.0f})"'))
    size = f'viewBox="0 0 {end + 30} {end + 5}" width="{end + 30}" font-family="sans-serif" font-size="12"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', *parts, "</svg>", ""])


def main() -> None:
    """Measures, prints the tables and writes the plot."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("caesar", type=Path)
    parser.add_argument("--heyvl", type=Path, default=ROOT / "target" / "release" / "heyvl")
    args = parser.parse_args()
    rows = [benchmark(args.heyvl, args.caesar, path) for path in sorted(args.folder.glob("*.heyvl"))]
    if not rows:
        parser.error(f"{args.folder} holds no .heyvl file")
    for group in ([row for row in rows if row.fails], [row for row in rows if not row.fails]):
        if group:
            print(table(group))
    (ROOT / "docs" / "performance.svg").write_text(plot(rows))


if __name__ == "__main__":
    main()
