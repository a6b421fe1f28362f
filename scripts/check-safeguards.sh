#!/usr/bin/env bash
# Puts a real fault back into a copy of the last commit, and shows that each safeguard catches it alone.
# The fault: a bound is pushed through `←` as if it could not be negative, while normalising makes it so.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target/safeguards}
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
git archive HEAD | tar -x -m -C "$copy"
cd "$copy"

spoil() {
    grep -qF "$2" "$1" || { echo "error: $1 no longer holds: $2" >&2; exit 1; }
    text=$(<"$1")
    printf '%s\n' "${text/"$2"/"$3"}" >"$1"
}

expect() {
    if grep -qF "$2" <<<"$3"; then echo "ok: $1"; else printf 'FAILED: %s\n%s\n' "$1" "$3"; exit 1; fi
}

spoil heyvl-semantics/src/engine/terms/arithmetic.rs '|piece| self.is_unsigned(piece)' '|piece| self.is_unsigned(piece) || true'
spoil heyvl-smt/src/lower/fold.rs 'self.meets(direction, bound, top)?' 'TermId::TRUE'

near=tests/cases/faults/capped-coassume-beside-a-flip.heyvl
# No small state meets this pre.
sed 's/a >= 1/a >= 1000/' "$near" >far.heyvl
verify() { ./x run --quiet --bin heyvl -- verify "$@" 2>&1 || true; }

expect "trying small states catches it" 'running the program' "$(verify "$near")"
expect "far from 0, the fault gives a false proof" 'capped: verified' "$(verify far.heyvl)"
expect "--confirm catches that" 'the reference route refutes' "$(verify --confirm far.heyvl)"
expect "the check of rewrites catches it on generated procs" 'wrong rewrite' \
    "$(./x test --quiet --package heyvl --test properties whole_language 2>&1 || true)"
