#!/usr/bin/env bash
# Times the whole simulation chain of AFF3CT 3.0.2 and of polarguard on the same codes: one thread
# each, plain sampling, in turn. Run it on an idle machine.
#
#   scripts/compare-aff3ct.sh PATH_TO_AFF3CT [auto|avx512|avx2|neon|portable] [PATH_TO_ANOTHER_BUILD ...]
#
# AFF3CT's 8-bit SC over several frames works only in an AVX2 build, so name such a build too. AFF3CT gets its
# fast source, modem, noise, quantiser, CRC and decoder, and the fastest of its builds, precisions and decoder variants. Each
# time is the best of ROUNDS runs, 8 by default. ONLY is a pattern for the cases to run.
#
# Both then count errors at a lower SNR, and the script fails if their rates differ by more than 3.5 standard
# errors plus 30 %, which allows for AFF3CT's 8-bit arithmetic and approximate nodes.
set -euo pipefail
builds=("${1:?give the path of an aff3ct binary}" "${@:3}")
simd=${2:-auto}
runner=${RUNNER:-}
if [ -z "$runner" ]; then
    cargo build --release --quiet
    runner=target/release/runner
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# These two take a level in dB and a number of frames, and print microseconds a frame, errors and frames.
# AFF3CT's -K includes the CRC, while its Eb/N0 and its throughput count only the message bits.
run_aff3ct() {
    local db=$1 frames=$2
    shift 2
    { "$@" -C POLAR -N "$n" -K $((k + parity)) -m "$db" -M "$db" "${common[@]}" --src-implem FAST --chn-implem FAST \
        --enc-fb-gen-method FILE --enc-fb-awgn-path "$scratch/order.pc" \
        -t 1 -e 1000000000 -n "$frames" --ter-freq 0 || true; } 2>/dev/null |
        awk -F'|' -v k="$k" '!/^#/ && $10 > 0 { print k / $10, $6 + 0, $4 + 0 }'
}

run_polarguard() {
    cat >"$scratch/config.toml" <<CONFIG
[[experiment]]
name = "timed"
kind = "error-rates"
code = { $code, info_set = [${info_set// /, }] }
channel = { type = "$channel", ebn0_db = $1 }
decoder = { algorithm = "$algorithm", $key = $list }
stop = { frames = $2 }
CONFIG
    "$runner" run "$scratch/config.toml" --out "$scratch/out" --fresh --threads 1 --simd "$simd" >/dev/null 2>&1
    local seconds
    seconds=$(grep -o '"seconds":[0-9.]*' "$scratch/out/results.json" | cut -d: -f2)
    awk -F, -v seconds="$seconds" -v frames="$2" 'NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i }
        NR == 2 { print 1e6 * seconds / frames, $column["errors"], frames }' "$scratch/out/timed.csv"
}

status=0
echo "| (n, k + Δ) | decoder | AFF3CT, µs | polarguard, µs | ratio | checked at | AFF3CT FER | polarguard FER | AFF3CT settings |"
while read -r n k crc parity algorithm list db noisy frames channel; do
    channel=${channel:-biawgn}
    code="n = $n, k = $k, crc = \"$crc\""
    info_set=$(echo "code = { $code, design_ebn0_db = $db }" | "$runner" construct -)
    # AFF3CT takes the first k + Δ indices of this order.
    echo "$info_set" | awk -v n="$n" '{ printf "%d\nawgn\n0.5\n%s", n, $0
        for (i = 1; i <= NF; i++) used[$i]; for (i = 0; i < n; i++) if (!(i in used)) printf " %d", i; print "" }' >"$scratch/order.pc"

    common=()
    [ "$crc" = none ] || common=(--crc-size "$parity" --crc-poly "$(printf '0x%X' $((crc ^ 1 << parity)))" --crc-implem FAST)
    # Its fast modem takes no gains.
    if [ "$channel" = biawgn ]; then common+=(--mdm-implem FAST); else common+=(--chn-type RAYLEIGH); fi
    fast="--dec-implem FAST --dec-simd"
    # It has only plain forms of SC-flip and SCAN.
    case $algorithm-$list in
    scl-1) key=list_size decoders=("SC $fast INTRA" "SC $fast INTER") ;;
    scl-*) key=list_size decoders=("SCL -L $list $fast INTRA" "SCL_MEM -L $list $fast INTRA") ;;
    adaptive-*) key=list_size decoders=("ASCL -L $list $fast INTRA" "ASCL_MEM -L $list $fast INTRA") ;;
    sc-flip-*) key=flips decoders=("SCF --dec-flips $list --dec-implem NAIVE"{," --enc-no-sys"}) ;;
    scan-*) key=iterations decoders=("SCAN -i $list --dec-implem NAIVE"{," --enc-no-sys"}) ;;
    esac
    read -ra best < <(for _ in 1 2; do for build in "${builds[@]}"; do for precision in 8 16 32; do for decoder in "${decoders[@]}"; do
        read -ra variant <<<"$build -p $precision --dec-type $decoder"
        [ "$precision" = 32 ] || variant+=(--qnt-implem FAST)
        run_aff3ct "$db" $((frames / 3)) "${variant[@]}" | sed "s| .*| ${variant[*]}|"
    done; done; done; done | sort -g | awk 'NR == 1' | cut -d' ' -f2-)

    : >"$scratch/theirs"
    : >"$scratch/ours"
    for _ in $(seq "${ROUNDS:-8}"); do
        run_aff3ct "$db" "$frames" "${best[@]}" >>"$scratch/theirs"
        run_polarguard "$db" $((10 * frames)) >>"$scratch/ours"
    done
    {
        sort -g "$scratch/theirs" | awk 'NR == 1'
        sort -g "$scratch/ours" | awk 'NR == 1'
        run_aff3ct "$noisy" $((3 * frames)) "${best[@]}"
        run_polarguard "$noisy" $((3 * frames))
    } | awk -v label="| ($n, $k + $parity) | $algorithm $list, $channel" -v noisy="$noisy" -v best="${best[*]}" '
        { time[NR] = $1; errors[NR] = $2; rate[NR] = $2 / $3; variance[NR] = $2 / $3 / $3 }
        END {
            gap = rate[3] - rate[4]
            agrees = NR == 4 && errors[4] >= 100 && sqrt(gap * gap) <= 3.5 * sqrt(variance[3] + variance[4]) + 0.3 * rate[4]
            printf "%s | %.3g | %.3g | %.1f | %s dB | %.2e | %.2e | %s |%s\n", label, time[1], time[2], time[1] / time[2],
                noisy, rate[3], rate[4], best, agrees ? "" : " THE ERROR RATES DISAGREE"
            exit !agrees
        }' || status=1
done < <(grep -E "${ONLY:-.}" <<CASES
64 32 0x43 6 scl 32 4.0 2.0 6000
128 64 0x89 7 scl 8 3.5 2.0 12000
128 64 0x89 7 scl 32 3.5 1.5 4000
256 128 0x1D5 8 scl 32 2.5 1.25 2000
1024 512 0xE21 11 scl 8 2.0 1.25 2000
128 64 0xE21 11 scl 128 3.0 1.0 800
128 64 0xE21 11 scl 1024 3.0 -0.5 100
128 64 none 0 scl 1 3.0 2.5 100000
1024 512 none 0 scl 1 3.0 2.25 18000
32768 29492 none 0 scl 1 4.5 3.8 600
256 128 0xE21 11 adaptive-scl 32 3.0 1.5 30000
1024 512 0x11021 16 adaptive-scl 32 2.5 1.4 12000
2048 1723 0x104C11DB7 32 adaptive-scl 32 4.5 3.3 6000
256 128 0x11021 16 sc-flip 8 3.5 2.5 6000
256 128 none 0 scan 4 3.5 2.5 3000
256 128 none 0 scl 1 7.0 5.0 20000 rayleigh
CASES
)
exit "$status"
