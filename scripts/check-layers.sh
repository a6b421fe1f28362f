#!/usr/bin/env bash
# Checks that the light crates stay light: no Z3 where nothing is solved, and no terminal, JSON, plotting
# or editor crates in heyvl without its features.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

z3='z3.*'
presentation='anst.*|annotate-snippets|clap.*|console|indicatif|termcolor|signal-hook.*|serde.*|encoding_rs|plotters.*|.*lsp.*'

# Prints the crates that match $2 among all that building the package $1 needs, on any platform.
needed() {
    local names
    names=$(cargo tree --locked --package "$1" --edges normal,build --target all --prefix none) || exit
    cut -d ' ' -f 1 <<<"$names" | sort -u | { grep -Ex "$2" || true; }
}

forbid() {
    local found
    found=$(needed "$1" "$2")
    if [[ -n $found ]]; then
        printf 'error: %s must not depend on:\n%s\n' "$1" "$found" >&2
        exit 1
    fi
}

# The programs need both kinds, which shows that the patterns can match.
for pattern in "$z3" "$presentation"; do
    if [[ -z $(needed heyvl-cli "$pattern") ]]; then
        echo "error: no dependency of heyvl-cli matches $pattern" >&2
        exit 1
    fi
done

forbid heyvl-syntax "$z3|$presentation"
forbid heyvl-semantics "$z3|$presentation"
forbid heyvl-explore "$z3|$presentation"
forbid heyvl-infer "$presentation"
forbid heyvl "$presentation"
echo 'The layers are in order.'
