#!/usr/bin/env bash
# The long study of whether intervals hold; docs/methods.md has its table.
#
#   scripts/calibrate.sh [RUNS [WORD ...]]
#
# First each family of cases runs on RUNS seeds, 200 by default, against a known answer, and each
# kind of channel and of decoder gets as many runs in pairs with the others. With words, only the
# families and pairs whose names have one of them run, as in "bp on". Then `runner check` compares
# 5·RUNS pairs of seeds at each of three precisions. The script fails if a row misses more than 7 %
# of the time, is off by a factor of 2 or is trusted in under 90 % of runs, or if more than 3 checks
# in 1000 fail.
set -euo pipefail
cd "$(dirname "$0")/.."
runs=${1:-200}
status=0

cargo build --release --quiet --bin runner --example calibrate
target/release/examples/calibrate "$runs" "${@:2}" || status=1
[ $# -le 1 ] || exit "$status"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
config() {
    cat <<TOML
seed = $1
[[experiment]]
name = "threshold"
kind = "snr-threshold"
code = { n = 64, k = 32, crc = "0x43", construction = "nr" }
channel = { type = "biawgn" }
sampling = "plain"
target = { tep = 1e-2 }
stop = { precision_db = $2 }
TOML
}
for precision in 0.05 0.1 0.2; do
    failed=0
    for pair in $(seq $((5 * runs))); do
        config $((2 * pair)) "$precision" | target/release/runner run - --out "$scratch" --fresh >/dev/null 2>&1
        config $((2 * pair + 1)) "$precision" | target/release/runner check - --baseline "$scratch" >/dev/null || failed=$((failed + 1))
    done
    echo "check at $precision dB: $failed of $((5 * runs)) failed"
    [ $((200 * failed)) -le $((3 * runs)) ] || status=1
done
exit "$status"
