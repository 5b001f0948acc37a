#!/usr/bin/env bash
# The long run of the property test over all combinations of code, channel, decoder and detector.
#
#   scripts/property-test.sh [FIRST..END]
#
# The draws are 0..5000 by default. Each has its own seed, so 17..18 repeats draw 17 alone.
set -euo pipefail
cd "$(dirname "$0")/.."
POLARGUARD_DRAWS=${1:-0..5000} cargo test --workspace --lib properties:: --quiet -- --nocapture
