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
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: .ci/run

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

  # The commands of the docs that need an optimised build.
  release:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: cargo build --release
      - run: cargo run --release -- run configs/quickstart.toml
      - run: cargo run --release --example own_decoder
      - run: cargo run --release --example own_channel
      - run: cargo doc --workspace --no-deps
      - run: cargo install --path crates/runner
      - run: cargo bench --workspace --bench decoder --bench pbch -- --test
      - run: cargo bench --workspace --bench thresholds -- --test
      - run: scripts/regenerate-results.sh undetected-errors-3
      - run: scripts/check-packages.sh

  calibration:
    if: github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - run: scripts/calibrate.sh
