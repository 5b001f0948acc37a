#!/usr/bin/env bash
# Compares weighted with plain sampling for every kind of decoder on every kind of channel. It takes about six minutes on
# two cores. Run it after a change to a decoder, a channel or a rare-event method.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo test --workspace --test integration --quiet every_decoder_on_every_channel -- --ignored
