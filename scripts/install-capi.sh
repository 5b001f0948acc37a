#!/usr/bin/env bash
# Builds the C library, and installs it with its header, its pkg-config file and its licences.
#
#   scripts/install-capi.sh PREFIX
#
# LIBRARIES may name a folder in which the libraries are built already.
set -euo pipefail
mkdir -p "${1:?give the folder to install into, such as /usr/local}"/{include,lib/pkgconfig,share/doc/polarguard}
prefix=$(cd "$1" && pwd)
checkout=$(cd "$(dirname "$0")/.." && pwd)
if [ -z "${LIBRARIES:-}" ]; then
    cargo build --release --locked --manifest-path "$checkout/Cargo.toml" -p polarguard-capi
    LIBRARIES=${CARGO_TARGET_DIR:-$checkout/target}/release
fi

install -m 644 "$checkout/crates/capi/include/polarguard.h" "$prefix/include"
install -m 644 "$checkout"/LICENSE-* "$prefix/share/doc/polarguard"
install -m 644 "$LIBRARIES/libpolarguard.a" "$prefix/lib"
if [ "$(uname)" = Darwin ]; then
    install "$LIBRARIES/libpolarguard.dylib" "$prefix/lib"
    install_name_tool -id "$prefix/lib/libpolarguard.dylib" "$prefix/lib/libpolarguard.dylib"
else
    install "$LIBRARIES/libpolarguard.so" "$prefix/lib"
fi
version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$checkout/Cargo.toml")
template=$(<"$checkout/crates/capi/polarguard.pc.in")
template=${template/@PREFIX@/"$prefix"}
echo "${template/@VERSION@/$version}" >"$prefix/lib/pkgconfig/polarguard.pc"
