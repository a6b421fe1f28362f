#!/bin/sh
# Runs cargo with a Z3 to link against: `./x run -- ARGS`, `./x test`, or any other cargo command.
#
# It takes the system's Z3 if that is 4.8.12 or later and has its development files. Otherwise it
# unpacks the z3-solver wheel into .z3/ in the checkout. HEYVL_Z3=system or HEYVL_Z3=wheel forces one.
set -eu

# Changing this means changing the checksums in pick_wheel.
version=4.15.4.0

root=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd -P)
store=$root/.z3
install_z3="install Z3 4.8.12 or later with its development files (apt install libz3-dev, dnf install z3-devel, brew install z3)"

fail() {
    printf 'error: %s\nhelp: %s\n' "$1" "$2" >&2
    exit 1
}

have() {
    command -v "$1" >/dev/null 2>&1
}

# Looks where the z3-sys crate does: pkg-config first, then the linker's own paths.
system_has_z3() {
    if "${PKG_CONFIG:-pkg-config}" --exists z3 2>/dev/null; then
        "${PKG_CONFIG:-pkg-config}" --atleast-version=4.8.12 z3
        return
    fi
    cc -x c - -o /dev/null -lz3 >/dev/null 2>&1 <<'EOF'
#include <z3_version.h>
#if Z3_MAJOR_VERSION * 1000000 + Z3_MINOR_VERSION * 1000 + Z3_BUILD_NUMBER < 4008012
#error too old
#endif
int main(void) { return 0; }
EOF
}

pick_wheel() {
    machine="$(uname -s) $(uname -m)"
    if ldd --version 2>&1 | grep -q musl; then machine="$machine with musl"; fi
    case $machine in
    'Linux x86_64')
        platform=manylinux_2_17_x86_64.manylinux2014_x86_64
        checksum=7e103a6f203f505b8b8b8e5c931cc407c95b61556512d4921c1ddc0b3f41b08e
        ;;
    'Linux aarch64')
        platform=manylinux_2_34_aarch64
        checksum=62c7e9cbdd711932301f29919ad9158de9b2f58b4d281dd259bbcd0a2f408ba1
        ;;
    'Darwin x86_64')
        platform=macosx_13_0_x86_64
        checksum=00bd10c5a6a5f6112d3a9a810d0799227e52f76caa860dafa5e00966bb47eb13
        ;;
    'Darwin arm64')
        platform=macosx_13_0_arm64
        checksum=407e825cc9211f95ef46bdc8d151bf630e7ab2d62a21d24cd74c09cc5b73f3aa
        ;;
    *) fail "there is no z3-solver wheel for $machine" "$install_z3" ;;
    esac
    wheel=z3_solver-$version-py3-none-$platform.whl
    lib=$store/$version-$platform
}

download_wheel() {
    if python3 -m pip --version >/dev/null 2>&1; then
        set -- python3 -m pip
    elif have pip3; then
        set -- pip3
    elif python3 -m venv "$work/venv" >/dev/null 2>&1; then
        set -- "$work/venv/bin/python" -m pip
    else
        fail "Z3 is needed, and there is no pip to download it with" \
            "$install_z3, or install pip, or put $wheel from PyPI into $store"
    fi
    echo "Downloading z3-solver $version into $store" >&2
    "$@" download --quiet --disable-pip-version-check --no-deps --only-binary :all: \
        --platform "${platform%%.*}" --dest "$work" "z3-solver==$version" >&2 ||
        fail "pip could not download z3-solver $version" \
            "check the network and pip's settings, or $install_z3, or put $wheel from PyPI into $store"
}

sha256() {
    if have sha256sum; then sha256sum; else shasum -a 256; fi <"$1" | cut -d ' ' -f 1
}

# Works aside and renames at the end, so that an interrupted run leaves nothing that looks complete.
unpack_wheel() {
    mkdir -p "$store"
    work=$(mktemp -d "$store/tmp.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    trap 'exit 130' HUP INT TERM
    file=$store/$wheel
    if [ ! -f "$file" ]; then
        download_wheel
        file=$work/$wheel
    fi
    [ "$(sha256 "$file")" = "$checksum" ] ||
        fail "$wheel does not have the SHA-256 checksum $checksum" \
            "delete any copy of it in $store and check pip's index, or $install_z3"
    if have unzip; then
        unzip -q "$file" 'z3/lib/*' -d "$work"
    else
        python3 -m zipfile -e "$file" "$work"
    fi || fail "could not unpack $wheel" "install unzip or python3, and check that $store has room"
    if [ "$(uname -s)" = Darwin ]; then
        # The loader follows an rpath only for a library whose own name asks for it.
        install_name_tool -id @rpath/libz3.dylib "$work/z3/lib/libz3.dylib"
        codesign --force --sign - "$work/z3/lib/libz3.dylib"
    fi
    [ -d "$lib" ] || mv "$work/z3/lib" "$lib"
    rm -rf "$work"
    trap - EXIT HUP INT TERM
}

# Adds the rpath to RUSTFLAGS or RUSTDOCFLAGS. The encoded form hides the plain one from cargo, and
# with it what tools such as cargo-fuzz add, so it is used only where it must be.
add_rpath() {
    plain=$(printenv "$1" || true)
    flag=-Clink-arg=-Wl,-rpath,$lib
    separator=$(printf '\037')
    if ! encoded=$(printenv "CARGO_ENCODED_$1"); then
        case $lib in
        *[[:space:]]*) encoded=$(printf '%s\n' "$plain" | awk -v OFS="$separator" '{ $1 = $1; print }') ;;
        *)
            export "$1=${plain:+$plain }$flag"
            return
            ;;
        esac
    fi
    export "CARGO_ENCODED_$1=${encoded:+$encoded$separator}$flag"
}

# Cargo tracks all of these variables, so switching to or from the wheel rebuilds what it must.
use_wheel() {
    pick_wheel
    [ -d "$lib" ] || unpack_wheel
    export Z3_NO_PKG_CONFIG=1 Z3_LIBRARY_PATH_OVERRIDE="$lib" Z3_SYS_Z3_VERSION="${version%.*}"
    add_rpath RUSTFLAGS
    add_rpath RUSTDOCFLAGS
}

have cargo || fail "cargo is not on the PATH" "install Rust, for example with rustup"

case ${1:-help} in
help | -h | --help | -V | --version | fmt | clean) exec cargo "$@" ;;
esac

case ${HEYVL_Z3:-} in
'') system_has_z3 || use_wheel ;;
wheel) use_wheel ;;
system) system_has_z3 || fail "HEYVL_Z3 is 'system', but no usable Z3 was found" "$install_z3, or unset HEYVL_Z3" ;;
*) fail "HEYVL_Z3 is '$HEYVL_Z3'" "set it to 'system' or 'wheel', or unset it" ;;
esac

exec cargo "$@"
