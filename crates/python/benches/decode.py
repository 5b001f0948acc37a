"""Times the package, and Sionna beside it if that is installed (the package sionna-no-rt)."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import metadata, util
from typing import Any

import numpy as np
from numpy.typing import NDArray

import polarguard as pg

CODE = pg.Code(n=128, k=64, crc="nr-crc11", construction="nr")
FRAMES = 100_000


def best(work: Callable[[], object], repeats: int) -> float:
    """The shortest time, in seconds."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def own(llrs: NDArray[np.float32]) -> None:
    decoder, doubles = pg.Decoder(CODE, list_size=8), llrs.astype(float)
    for threads, name in [(1, "one thread"), (0, "all cores")]:
        pg.set_threads(threads)
        single, double = (
            best(lambda: decoder.decode(llrs), 10),
            best(lambda: decoder.decode(doubles), 10),
        )
        print(
            f"{name}: {1e6 * single / FRAMES:.2f} µs a frame, {1e6 * double / FRAMES:.2f} from float64"
        )
    frames = list(llrs[:1000])
    print(
        f"one frame a call: {1e3 * best(lambda: [decoder.decode(frame) for frame in frames], 10):.1f} µs"
    )
    start, whole = (
        best(partial(subprocess.check_call, [sys.executable, "-c", text]), 5)
        for text in ["", "import polarguard"]
    )
    print(f"import: {whole - start:.3f} s")


def sionna(messages: NDArray[Any], llrs: NDArray[np.float32]) -> None:
    """The same frames, with the error counts to show that both did the same job."""
    import torch
    from sionna.phy.fec.polar import PolarSCLDecoder

    frozen = np.setdiff1d(np.arange(CODE.n), CODE.info_set)
    decoder, logits = (
        PolarSCLDecoder(frozen, CODE.n, 8, crc_degree="CRC11"),
        torch.from_numpy(-llrs),
    )
    theirs = decoder(logits).numpy()[:, : CODE.k]
    ours = pg.Decoder(CODE, list_size=8).decode(llrs).message
    errors = [int((found != messages).any(axis=1).sum()) for found in (theirs, ours)]
    seconds = min(
        best(partial(list, map(decoder, logits.split(size))), 1) for size in (500, 2000, 10_000)
    )
    print(
        f"Sionna {metadata.version('sionna-no-rt')}, all cores: {1e6 * seconds / len(llrs):.0f} µs a frame"
    )
    print(f"errors in {len(llrs)} frames: Sionna {errors[0]}, polarguard {errors[1]}")


def main() -> None:
    messages = np.random.default_rng(1).integers(0, 2, (FRAMES, CODE.k))
    llrs = pg.Channel(CODE, type="biawgn", ebn0_db=3).transmit(CODE.encode(messages), seed=1)
    own(llrs)
    if util.find_spec("sionna"):
        sionna(messages[:10_000], llrs[:10_000])


if __name__ == "__main__":
    main()
