#!/usr/bin/env bash
# Installs the runner as users would, from git and from the packaged crates, and runs each copy
# outside the checkout. The example in each packaged crate's README runs too. It checks the last commit.
#
#   scripts/check-packages.sh [--unoptimised]
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
[ "${1:-}" != --unoptimised ] || export CARGO_PROFILE_RELEASE_OPT_LEVEL=0

# A repository of its own, since a checkout may be shallow or on no branch.
git init --quiet clone
git -C "$checkout" archive HEAD | tar -x -C clone
git -C clone add --all --force
git -C clone -c user.name=check -c user.email= -c commit.gpgsign=false commit --quiet --message "Snapshot"
cargo install --quiet --locked --git "file://$scratch/clone" --target-dir build --root from-git polarguard-runner

(cd clone && cargo package --quiet --workspace --exclude polarguard-python --locked --no-verify --target-dir ../build)
mkdir unpacked
for archive in build/package/*.crate; do
    tar -xzf "$archive" -C unpacked
done
# The patches stand in for the registry, and the lock file keeps the versions that are built already.
patches=()
for folder in unpacked/*; do
    name=${folder#unpacked/}
    [[ $name == polarguard-runner-* ]] || patches+=(--config "patch.crates-io.${name%-*}.path='$scratch/$folder'")
done
runner=$(echo unpacked/polarguard-runner-*)
cp clone/Cargo.lock "$runner"
rm -rf clone
cargo metadata --quiet --format-version 1 --manifest-path "$runner/Cargo.toml" "${patches[@]}" >/dev/null
cargo install --quiet --locked --path "$runner" "${patches[@]}" --target-dir build --root from-packages

cat >config.toml <<'CONFIG'
[[experiment]]
name = "rates"
kind = "error-rates"
code = { n = 32, k = 12, crc = "nr-crc6", construction = "nr" }
channel = { type = "biawgn", ebn0_db = [1, 2] }
decoder = { list_size = 4 }
stop = { frames = 500 }
CONFIG
for copy in from-git from-packages; do
    (cd "$copy" && bin/runner init && bin/runner run polarguard.toml --dry-run && bin/runner run ../config.toml --out results) >/dev/null
    grep -q "<svg" "$copy/results/report.html"
done
cmp from-git/results/rates.csv from-packages/results/rates.csv

# Each example is a project with the dependencies that its README lists. They share a workspace with the runner, so
# that the libraries keep their features and are not built again.
block() { sed -n "/^\`\`\`$1/,/^\`\`\`\$/{/^\`\`\`/!p;}" "$2/README.md"; }
examples=()
for folder in unpacked/*; do
    grep -q "Permission is hereby granted" "$folder/LICENSE-MIT"
    grep -q "Apache License" "$folder/LICENSE-APACHE"
    grep -q '^readme = "README.md"' "$folder/Cargo.toml"
    [[ $folder != */polarguard-capi-* ]] || continue
    name=${folder#unpacked/polarguard-}
    examples+=("${name%-*}")
    project=readmes/${name%-*}
    mkdir -p "$project/src"
    { printf '[package]\nname = "readme-%s"\nedition = "2024"\n\n' "${name%-*}" && block toml "$folder"; } >"$project/Cargo.toml"
    block rust "$folder" >"$project/src/main.rs"
done
cd readmes
printf '[workspace]\nresolver = "3"\nmembers = [%s]\n\n' "$(printf '"%s", ' "${examples[@]}")" >Cargo.toml
sed -n '/^\[profile.release.package\]/,/^$/p' "$checkout/Cargo.toml" >>Cargo.toml
cp "../$runner/Cargo.lock" .
cargo build --quiet --release --target-dir ../build "${patches[@]}" --config "patch.crates-io.polarguard-runner.path='$scratch/$runner'"
for example in "${examples[@]}"; do
    "../build/release/readme-$example" --help >/dev/null
done
echo "Both installations work and agree, and ${#examples[@]} examples run."
