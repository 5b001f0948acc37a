#!/usr/bin/env bash
# The long run of the test that feeds the parsers damaged files: MATLAB's and Octave's workspaces, scripts, orders,
# matrices, subcodes and overlays. It fails on a panic, and on a file that takes more than 4 GB.
#
#   scripts/fuzz.sh [FIRST..END]
#
# Each file is mutated with each seed, by default 0..30000.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo test --workspace --test mutated_files --quiet --no-run
ulimit -v 4000000
POLARGUARD_MUTATIONS=${1:-0..30000} cargo test --workspace --test mutated_files --quiet
