#!/usr/bin/env bash
# Times the whole simulation chain of AFF3CT 3.0.2 and of polarguard on the same codes: one thread
# each, plain sampling, in turn. Run it on an idle machine.
#
#   scripts/compare-aff3ct.sh PATH_TO_AFF3CT [auto|avx512|avx2|portable]
#
# AFF3CT gets its fastest settings with a fixed list size: the fast source, noise, CRC and decoder,
# and the best of its precisions and decoder variants. Each time is the best of twelve runs of about
# equal length, so that both are likely to meet a quiet moment. The two error rates
# are printed to show that both did the same job.
set -euo pipefail
aff3ct=${1:?give the path of an aff3ct binary}
simd=${2:-auto}
runner=${RUNNER:-}
if [ -z "$runner" ]; then
    cargo build --release --quiet
    runner=target/release/runner
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Prints microseconds a frame and the frame error rate, from AFF3CT's own throughput figure.
time_aff3ct() {
    local frames=$1
    shift
    "$aff3ct" -C POLAR -N "$n" -K "$k" -m "$db" -M "$db" --enc-fb-gen-method GA --src-implem FAST \
        --chn-implem FAST --dec-implem FAST -t 1 -e 1000000000 -n "$frames" --ter-freq 0 "$@" 2>/dev/null |
        awk -F'|' -v k="$k" '!/^#/ && $10 > 0 { printf "%.2f %s\n", k / $10, $8 }' || true
}

time_polarguard() {
    local code="n = $n, k = $k"
    [ "$crc" = none ] || code+=", crc = $crc"
    cat >"$scratch/config.toml" <<CONFIG
[[experiment]]
name = "timed"
kind = "error-rates"
code = { $code }
channel = { type = "biawgn", ebn0_db = $db }
decoder = { list_size = $list }
stop = { frames = $1 }
CONFIG
    "$runner" run "$scratch/config.toml" --out "$scratch/out" --fresh --threads 1 --simd "$simd" >/dev/null 2>&1
    local seconds
    seconds=$(grep -o '"seconds":[0-9.]*' "$scratch/out/results.json" | cut -d: -f2)
    awk -F, -v seconds="$seconds" -v frames="$1" 'NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i }
        NR == 2 { printf "%.2f %.2e\n", 1e6 * seconds / frames, $column["tep"] }' "$scratch/out/timed.csv"
}

format='%-22s %10s %14s %6s %11s %15s  %s\n'
# shellcheck disable=SC2059
printf "$format" code "AFF3CT us" "polarguard us" ratio "AFF3CT FER" "polarguard FER" "AFF3CT settings"
while read -r n k crc parity list db frames; do
    variants=()
    for precision in 8 16 32; do
        if [ "$list" = 1 ]; then
            variants+=("-p $precision --dec-type SC --dec-simd INTRA" "-p $precision --dec-type SC --dec-simd INTER")
        else
            variants+=("-p $precision --dec-type SCL --dec-simd INTRA" "-p $precision --dec-type SCL_MEM --dec-simd INTRA")
        fi
    done
    common=()
    [ "$list" = 1 ] || common=(-L "$list" --crc-size "$parity" --crc-poly "$(printf '0x%X' $((crc ^ 1 << parity)))" --crc-implem FAST)

    best=$(for variant in "${variants[@]}" "${variants[@]}" "${variants[@]}" "${variants[@]}"; do
        read -ra options <<<"$variant"
        time_aff3ct $((frames / 3)) "${common[@]}" "${options[@]}" | sed "s/ .*/ $variant/"
    done | sort -n | awk 'NR == 1' | cut -d' ' -f2-)
    read -ra options <<<"$best"
    : >"$scratch/theirs"
    : >"$scratch/ours"
    for _ in {1..12}; do
        time_aff3ct "$frames" "${common[@]}" "${options[@]}" >>"$scratch/theirs"
        time_polarguard $((15 * frames)) >>"$scratch/ours"
    done
    read -r theirs their_rate < <(sort -n "$scratch/theirs")
    read -r ours our_rate < <(sort -n "$scratch/ours")
    # shellcheck disable=SC2059
    printf "$format" "($n, $k + $parity) L = $list" "$theirs" "$ours" "$(awk "BEGIN { printf \"%.1f\", $theirs / $ours }")" "$their_rate" "$our_rate" "$best"
done <<CASES
64 32 0x43 6 32 4.0 9000
128 64 0x89 7 8 3.5 18000
128 64 0x89 7 32 3.5 6000
256 128 0x1D5 8 32 2.5 3000
1024 512 0xE21 11 8 2.0 3000
1024 512 none 0 1 3.0 18000
CASES
