#!/usr/bin/env bash
# Tests the Lua lines of docs/editors.md in a headless Neovim.
# HEYVL and NEOVIM name the programs; by default they are taken from the PATH.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

program() {
    local found
    if ! found=$(command -v "${!1:-$2}"); then
        echo "This test needs $2. Put it on the PATH, or set $1 to its path." >&2
        return 1
    fi
    [[ $found == /* ]] && echo "$found" || echo "$PWD/$found"
}
heyvl=$(program HEYVL heyvl)
nvim=$(program NEOVIM nvim)

home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
cd "$home"
mkdir bin
ln -s "$heyvl" bin/heyvl
cp "$here/test.lua" .
awk '/^```/ { inside = ($0 == "```lua"); next } inside' "$here/../../docs/editors.md" > init.lua

env -i HOME="$home" PATH="$PATH" "$nvim" --headless -n -i NONE -u init.lua -c 'luafile test.lua' -c cquit
