#!/usr/bin/env bash
# Regenerates everything under results/, or just the named folders:
#
#   scripts/regenerate-results.sh [undetected-errors-3 ...]
#
# Each folder keeps its finished work, so the script can be stopped and started again.
set -euo pipefail
cd "$(dirname "$0")/.."
runner=${RUNNER:-}
if [ -z "$runner" ]; then
    cargo build --release --quiet
    runner=target/release/runner
fi

for config in configs/figures/*.toml configs/*.toml; do
    name=$(basename "$config" .toml)
    [[ $# -eq 0 && -d results/$name || " $* " == *" $name "* ]] || continue
    started=$SECONDS
    "$runner" run "$config" --out "results/$name" >/dev/null
    echo "$name: $((SECONDS - started)) s"
done
