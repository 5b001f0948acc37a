#!/usr/bin/env bash
# Checks the SC decoder in scripts/verilog against `runner vectors`, under Icarus Verilog.
#
# RUNNER may name a runner that is built already.
set -euo pipefail
cd "$(dirname "$0")/.."
if [ -z "${RUNNER:-}" ]; then
    cargo build --release --quiet
    RUNNER=target/release/runner
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

simulate() {
    iverilog -g2012 -I "$1" -o "$1/bench" scripts/verilog/*.v
    (cd "$1" && vvp bench)
}

while read -r n k llr_bits fraction_bits internal_bits; do
    folder=$scratch/$n-$llr_bits
    "$RUNNER" vectors - --ebn0-db 2 --frames 100 --out "$folder" <<CODE
code = { n = $n, k = $k, crc = "0xB", design_ebn0_db = 2 }
decoder = { arithmetic = "fixed", llr_bits = $llr_bits, fraction_bits = $fraction_bits, internal_bits = $internal_bits }
CODE
    simulate "$folder"
done <<CASES
16 8 3 0 4
24 10 6 2 5
32 16 5 1 6
CASES

# The bench must notice a circuit that saturates elsewhere.
sed -i.old 's/INTERNAL_BITS = 6/INTERNAL_BITS = 5/' "$folder/parameters.vh"
if simulate "$folder" >"$scratch/printed" 2>&1 || ! grep -q differs "$scratch/printed"; then
    echo "The test bench passed a wrong circuit." >&2
    exit 1
fi
