name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: .ci/run

  crossed-pairs:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: scripts/crossed-pairs.sh

  portability:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --workspace

  minimum-rust:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install "$version" --profile minimal
          cargo "+$version" check --workspace --all-targets --locked

  neon:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: sudo apt-get update && sudo apt-get install -y gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
      - run: rustup target add aarch64-unknown-linux-gnu
      - run: scripts/check-neon.sh

  # The commands of the docs that need an optimised build.
  release:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: cargo build --release
      - run: cargo run --release -- run configs/quickstart.toml
      - run: cargo run --release --example own_code
      - run: cargo run --release --example own_decoder
      - run: cargo run --release --example own_channel
      - run: cargo doc --workspace --no-deps
      - run: cargo install --path crates/runner
      - run: cargo bench --workspace --bench decoder --bench pbch -- --test
      - run: cargo bench --workspace --bench thresholds -- --test
      - run: scripts/regenerate-results.sh undetected-errors-3
      - run: scripts/check-packages.sh
      - run: cargo bench --workspace --bench decode -- --test
      - run: cargo bench --workspace --bench trellis -- --test
      - run: cargo bench --workspace --bench decoders -- --test
      - run: cargo bench --workspace --bench latency -- --test
      - run: scripts/install-capi.sh ~/.local
      - run: sudo apt-get update && sudo apt-get install -y octave octave-dev && scripts/check-mex.sh

  # Wheels are kept as artifacts of the run, and not published.
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          manylinux: auto
          args: --release --locked --manifest-path crates/python/Cargo.toml --out dist
      - run: pip install dist/*.whl pytest
      - run: pytest crates/python/tests/test_arrays.py
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist

  python-from-source:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: scripts/check-python.sh --from-source
      - run: python3 -m venv env && . env/bin/activate && pip install ./crates/python matplotlib && python crates/python/benches/decode.py && scripts/decoder-costs.py && scripts/family-costs.py && scripts/time-left.py

  calibration:
    if: github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@v4
      - run: scripts/property-test.sh
      - run: scripts/fuzz.sh
      - run: scripts/calibrate.sh
