#!/usr/bin/env bash
# Builds the MEX function and tests it under Octave. It needs `octave` and `mkoctfile`.
#
# LIBRARIES may name a folder in which the C libraries are built already.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$checkout/scripts/install-capi.sh" "$scratch"
cp "$checkout"/crates/capi/matlab/* "$scratch"
cd "$scratch"
mkoctfile --mex -Wall -Iinclude polarguard.c lib/libpolarguard.a
octave --no-gui --no-history --quiet test_polarguard.m
