#!/usr/bin/env bash
# Installs the last commit as a user would, outside the checkout: the program, and a new crate that
# depends on the library, each from a git URL and from the archives of `cargo package`. Then a frontend.
#
# It needs Z3 with its development files.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
url=file://${root// /%20}
commit=$(git -C "$root" rev-parse HEAD)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
# The builds share a folder. It is a new one, or Cargo would reuse the crates of an older commit.
export CARGO_TARGET_DIR=$work/target CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0

# In bytes. Sources compress to far less, so more means that something else got in.
largest_archive=400000

fail() {
    echo "error: $1" >&2
    exit 1
}

cat >wrong.heyvl <<'END'
proc wrong(n: UInt) -> () {
    assert ?(n >= 0)
    assert ?(n != 7)
}
END

# Installs the program with the given arguments of `cargo install`. It must blame line 3 alone.
check_program() {
    echo "==> cargo install $*"
    local prefix output status=0
    prefix=$(mktemp -d "$work/prefix.XXXXXX")
    PATH=$prefix/bin:$PATH cargo install --quiet --debug --root "$prefix" "$@"
    output=$("$prefix/bin/heyvl" verify wrong.heyvl) || status=$?
    [[ $status == 1 && $output == *wrong.heyvl:3:5* && $output != *wrong.heyvl:2:* ]] ||
        fail "heyvl exited with $status and printed: $output"
}

# Makes a crate in the folder $1 with the dependency `heyvl = $2`. It must blame line 3 alone.
check_library() {
    echo "==> heyvl = $2"
    cargo new --quiet --vcs none "$1"
    echo "heyvl = $2" >>"$1/Cargo.toml"
    cat >"$1/src/main.rs" <<'END'
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::io::read_to_string(std::io::stdin())?;
    let report = heyvl::Verifier::default().verify(&heyvl::Program::from_source("wrong.heyvl", &text)?);
    report.procs()[0].findings().for_each(|error| println!("{}", &text[error.span().range()]));
    Ok(())
}
END
    local output
    output=$(cd "$1" && cargo run --quiet <"$work/wrong.heyvl")
    [[ $output == 'assert ?(n != 7)' ]] || fail "the new crate printed: $output"
}

# Builds the frontend for a toy language in the folder $1, with this version of heyvl. It must blame line 3.
check_frontend() {
    echo "==> heyvl-frontend = $2"
    cargo new --quiet --vcs none "$1"
    printf '%s\n' "heyvl = $2" "heyvl-frontend = $2" 'clap = { version = "4", features = ["derive"] }' >>"$1/Cargo.toml"
    git -C "$root" show "$commit:heyvl-frontend/examples/wallet.rs" >"$1/src/main.rs"
    local output status=0
    output=$(cd "$1" && printf '%s\n' 'gain 3' 'bet 2 at 1/4' 'expect 3' | cargo run --quiet -- -) || status=$?
    [[ $status == 1 && $output == *:3:1* ]] || fail "the toy frontend exited with $status and printed: $output"
}

echo '==> cargo package --workspace'
git clone --quiet "$url" clone
git -C clone checkout --quiet --detach "$commit"
# The archives are built below, where they are also run.
(cd clone && cargo package --quiet --workspace --exclude heyvl-test-support --no-verify --target-dir "$work/packaged")
# Patches stand in for a registry that has the archives.
mkdir -p unpacked/.cargo
echo '[patch.crates-io]' >unpacked/.cargo/config.toml
for archive in packaged/package/*.crate; do
    package=$(basename "$archive" .crate)
    size=$(wc -c <"$archive")
    echo "$package: $size bytes"
    ((size <= largest_archive)) || fail "$package is larger than $largest_archive bytes"
    tar -xmzf "$archive" -C unpacked
    readme=$(sed -n 's/^readme = "\(.*\)"$/\1/p' "unpacked/$package/Cargo.toml")
    if grep -qF '](' "unpacked/$package/$readme"; then fail "the README of $package has a link"; fi
    for file in "$readme" LICENSE-MIT LICENSE-APACHE; do
        [[ -s unpacked/$package/$file && ! -L unpacked/$package/$file ]] || fail "$package lacks $file"
    done
    for bulk in editors fuzz tests; do
        [[ ! -e unpacked/$package/$bulk ]] || fail "$package carries $bulk/"
    done
    echo "${package%-*} = { path = '$work/unpacked/$package' }" >>unpacked/.cargo/config.toml
    version=${package##*-}
done
rm -rf clone

check_program --git "$url" --rev "$commit" heyvl-cli
check_library from-git "{ git = '$url', rev = '$commit' }"
check_program --path "unpacked/heyvl-cli-$version"
check_library unpacked/from-archives "'=$version'"
check_frontend unpacked/toy "'=$version'"
echo 'All five localise the error.'
