#!/usr/bin/env bash
# Checks that the stable crates still offer all that each release did. It needs the history, and
# `cargo install cargo-semver-checks --locked`.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

releases=(8dd37e8)

# Items that `heyvl` re-exports are checked in the crates that define them.
for release in "${releases[@]}"; do
    check=(./x semver-checks --baseline-rev "$release" --release-type minor --only-explicit-features)
    "${check[@]}" --package heyvl --features decode,json,render
    "${check[@]}" --package heyvl-syntax --package heyvl-semantics --package heyvl-smt --package heyvl-slice
done
