#!/usr/bin/env python3
"""Times `heyvl-dice` on chains of the diamond and the ladder network: whole processes, medians of three.

    dice_chains.py [BINARY]
"""

import statistics
import subprocess
import sys
import time

DIAMOND = """fun link(up: bool) {
  let route = flip 0.5 in
  let upper = if route then up else false in
  let lower = if route then false else up in
  let lost = flip 0.0001 in
  upper || (lower && !lost)
}
iterate(link, true, LENGTH)"""

LADDER = """fun rung(up: (bool, bool)) {
  if (fst up) || (snd up) then
    let route = flip 0.5 in
    let kept = if fst up then flip 0.999 else flip 0.9999 in
    (route && kept, !route && kept)
  else (false, false)
}
let end = iterate(rung, (true, false), LENGTH) in (fst end) || (snd end)"""


def seconds(command: list[str], text: str) -> float:
    start = time.perf_counter()
    subprocess.run(command, input=text, text=True, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    binary = sys.argv[1] if len(sys.argv) > 1 else "target/release/heyvl-dice"
    for name, text in (("diamond", DIAMOND), ("ladder", LADDER)):
        for length in (2000, 5000):
            for question in (["--at-least", "0.01"], []):
                command = [binary, "-", "--value", "true", *question]
                median = statistics.median(seconds(command, text.replace("LENGTH", str(length))) for _ in range(3))
                print(f"{name} {length}, {'a bound' if question else 'the exact value'}: {median:.2f} s")


if __name__ == "__main__":
    main()
