#!/usr/bin/env bash
# Fails if a program written against the released crates might no longer compile. It needs the
# released commit in the git history.
#
# 1. The released runner, tests and benchmarks are compiled against today's libraries.
# 2. Every declaration on the released API pages must be on today's: items, fields, variants, methods
#    and trait implementations, Send and Sync included. Items that moved to another crate and are
#    re-exported count as present, which cargo-semver-checks would report as removed.
set -euo pipefail
released=27d12f8
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Cargo tells the two trees apart only by their files' times, so each is laid out just before its use.
export CARGO_TARGET_DIR=$scratch/target
cd "$scratch"

# One line for each declaration, after the name of its page.
declarations() {
    (cd "$CARGO_TARGET_DIR/doc" && find "$@" -name '*.*.html' -print0 | xargs -0 perl -0777 -ne '
        s/id="blanket-implementations".*//s;
        my @found = /<h[34] class="code-header">(.*?)<\/h[34]>/gs;
        push @found, /<span id="(?:structfield|variant\.\w+\.field)\.[^>]*>.*?<code>(.*?)<\/code>/gs;
        push @found, $ARGV =~ /\/(struct|enum|trait)\./ ? /item-decl"><code>(.*?)[{(;]/s : /item-decl"><code>(.*?)<\/code>/s;
        my ($name) = $ARGV =~ /(\w+)\.html$/;
        for (@found) {
            s/<[^>]*>//g; s/\s+//g; s/,\)/)/g;
            # The page of a re-exported type spells out its Self.
            s/-&gt;$name(&lt;\x27\w+&gt;)?$/-&gt;Self/;
            print "$ARGV $_\n" unless /^impl.*!/;
        }
    ' | sort -u)
}

mkdir old mixed
git -C "$checkout" archive "$released" | tar -x -m -C old
libraries=()
for manifest in old/crates/*/Cargo.toml; do
    libraries+=($(sed -n '/^\[lib\]/,/^$/s/^name = "\(.*\)"/\1/p' "$manifest"))
done
document() {
    rm -rf "$scratch/target/doc"
    (cd "$1" && RUSTDOCFLAGS=$2 cargo doc --quiet --workspace --no-deps --lib)
    declarations "${libraries[@]}"
}
document old "" >before
cp -R "$checkout"/{Cargo.toml,Cargo.lock,crates} mixed
document mixed "-D warnings" >after
[ "$(wc -l <before)" -gt 1000 ] || { echo "The released API pages could not be read."; exit 1; }
if comm -23 before after | grep .; then
    echo "These released declarations are gone or changed."
    exit 1
fi

rm -rf mixed/crates/runner mixed/crates/*/{tests,benches,examples}
cp -R old/crates/runner mixed/crates
for folder in old/crates/*/{tests,benches}; do
    cp -R "$folder" "mixed/$(dirname "${folder#old/}")"
done
(cd mixed && cargo check --quiet --workspace --bins --test '*' --bench '*')
echo "All $(wc -l <before) released declarations stand, and the released programs compile."
