#!/usr/bin/env bash
# Installs the C library outside the checkout, and runs the example against both forms of it: the shared one under
# Valgrind, which also sees the library's own accesses, and the static one with the address and leak sanitisers.
# The program of the crate's README runs too.
#
# LIBRARIES may name a folder in which the libraries are built already.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$checkout/scripts/install-capi.sh" "$scratch"
cp "$checkout/crates/capi/examples/receive.c" "$scratch"
cd "$scratch"
export PKG_CONFIG_PATH=$scratch/lib/pkgconfig
strict=(-Wall -Wextra -Werror -pedantic -g)

read -ra flags < <(pkg-config --cflags --libs polarguard)
c++ "${strict[@]}" -x c++ receive.c "${flags[@]}" -o shared
# Valgrind runs out of room on long runs of vector instructions, unless it translates them in short pieces.
LD_LIBRARY_PATH=lib valgrind --vex-guest-max-insns=10 --quiet --error-exitcode=1 --leak-check=full ./shared

sed -n '/^```c/,/^```$/{/^```/!p;}' "$checkout/crates/capi/README.md" >readme.c
cc "${strict[@]}" -std=c99 readme.c "${flags[@]}" -o readme
LD_LIBRARY_PATH=lib ./readme

rm lib/libpolarguard.so
read -ra flags < <(pkg-config --static --cflags --libs polarguard)
cc "${strict[@]}" -std=c99 -fsanitize=address,undefined receive.c "${flags[@]}" -o static
./static
