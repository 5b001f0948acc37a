#!/usr/bin/env bash
# Builds the vector code for 64-bit ARM and runs its tests under qemu, which compare the NEON path with the
# portable one and with the plain decoder. That shows that it is right, not how fast it is.
#
# It needs Rust's standard library for aarch64-unknown-linux-gnu (rustup target add), and Debian's
# gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user. RUSTC may name another compiler that has that library.
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
cargo test --locked --target aarch64-unknown-linux-gnu -p polarguard-cpu -p polarguard-polar-core --lib --tests -- neon fast:: decoder::tests:: decoder::simd:: simd_paths::
