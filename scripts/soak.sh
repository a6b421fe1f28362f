#!/usr/bin/env bash
# Checks the reports on 100,000 generated procs against the exact evaluator, and prints a tally.
# The procs depend only on the seeds. Usage: scripts/soak.sh [FIRST_SEED [LAST_SEED]], 10,000 for each.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

for seed in $(seq "${1:-1}" "${2:-10}"); do
    echo "seed $seed"
    HEYVL_PROPERTY_SEED=$seed HEYVL_PROPERTY_SCALE=40 HEYVL_PROPERTY_TALLY=1 \
        ./x test --quiet --release --package heyvl --test properties -- --nocapture whole_language
done
