#!/usr/bin/env bash
# Fails if a program written against the released crates might no longer compile. It needs the
# released commit in the git history.
#
# 1. The released runner, tests, examples and benchmarks are compiled against today's libraries.
# 2. Every declaration on the released API pages must be on today's: items, fields, variants, methods
#    and trait implementations, Send and Sync included. Items that moved to another crate and are
#    re-exported count as present, which cargo-semver-checks would report as removed.
# 3. An item that has a new name is compared under its released one, and every released path is imported.
set -euo pipefail
released=27d12f8
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Cargo tells the two trees apart only by their files' times, so each is laid out just before its use.
export CARGO_TARGET_DIR=$scratch/target
cd "$scratch"

# The page of a re-exported item words its declarations differently, so those of its new crate count too.
moved='s|^codes/|polar_core/|; s|^config/|study/|; s|^fields/|report/|'
# Today's names, each with the released name that is now its hidden alias.
renamed='
    s/CheckOutcome/Verdict/g; s/DeletionDecision/Decision/g; s/(Deletion|Polar)Algorithm/Algorithm/g
    s/HarqReceiver/Receiver/g; s/INTER_FRAME_LANES/ABREAST/g; s/ListSummary/Reading/g; s/NrChannel/Channel/g
    s/RateEstimator/Gauge/g; s/RejectionCause/Doubt/g; s/RESOLVED_PRECISION/LOOSEST/g; s/SimulationContext/Lab/g
    s/low_weight_spectrum/light_spectrum/g
'
# Two methods of List take any code with a mother code, or any pointer to one, where they took a PolarCode.
# polar-core's tests call them with a reference and with smart pointers.
widened='/struct.List.html pubfn(push_codeword|set_message)/s/&amp;implMotherCode/\&amp;PolarCode/'

# One line for each declaration, after the name of its page.
declarations() {
    (cd "$CARGO_TARGET_DIR/doc" && find "$@" -name '*.*.html' -print0 | xargs -0 perl -0777 -ne '
        s/id="blanket-implementations".*//s;
        my @found = /<h[34] class="code-header">(.*?)<\/h[34]>/gs;
        push @found, /<span id="(?:structfield|variant\.\w+\.field)\.[^>]*>.*?<code>(.*?)<\/code>/gs;
        push @found, $ARGV =~ /\/(struct|enum|trait)\./ ? /item-decl"><code>(.*?)[{(;]/s : /item-decl"><code>(.*?)<\/code>/s;
        my ($name) = $ARGV =~ /(\w+)\.html$/;
        for (@found) {
            s/<[^>]*>//g;
            # The name of a parameter is no part of the API.
            s/([(,]\s*)[a-z_]\w*: /$1/g;
            s/\s+//g; s/,\)/)/g;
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
    declarations "${libraries[@]}" "${@:3}"
}
document old "" >before
cp -R "$checkout"/{Cargo.toml,Cargo.lock,crates} mixed
document mixed "-D warnings" codes config fields | sed -E -e "$moved" -e "$renamed" -e "$widened" | sort -u >after
[ "$(wc -l <before)" -gt 1000 ] || { echo "The released API pages could not be read."; exit 1; }
if comm -23 before after | grep .; then
    echo "These released declarations are gone or changed."
    exit 1
fi

# A manifest names its benchmarks, so newer ones must stay. The released ones overwrite the others.
rm -rf mixed/crates/runner mixed/crates/*/{tests,examples}
cp -R old/crates/runner mixed/crates
# The released runner may use crates that today's workspace does not list.
dependencies() { sed -n '/^\[workspace.dependencies\]/,/^\[workspace.lints/{/ = /p;}' "$1/Cargo.toml"; }
awk 'NR == FNR { listed[$1]; next } !($1 in listed)' <(dependencies mixed) <(dependencies old) >dropped
sed -i.orig '/^\[workspace.dependencies\]/r dropped' mixed/Cargo.toml
for folder in old/crates/*/{tests,benches,examples}; do
    cp -R "$folder" "mixed/$(dirname "${folder#old/}")"
done
mkdir -p mixed/crates/paths/src
{
    printf '[package]\nname = "paths"\nedition = "2024"\n\n[dependencies]\n'
    sed -n 's/^\(polarguard-[a-z-]*\) = .*/\1.workspace = true/p' old/Cargo.toml
} >mixed/crates/paths/Cargo.toml
cut -d' ' -f1 before | sort -u | sed -E 's|/[a-z]+\.(\w+)\.html$|/\1|; s|/|::|g; s|.*|use & as _;|' >mixed/crates/paths/src/lib.rs
(cd mixed && cargo check --quiet --workspace --lib --bins --examples --test '*' --bench '*' 2>"$scratch/log") ||
    { grep -A12 '^error' "$scratch/log"; exit 1; }
echo "All $(wc -l <before) released declarations stand, and the released programs compile."
