#!/usr/bin/env python3
"""Compares the time left that threshold searches show in their second half with the time that they took.

It needs the Python package. Run it on an idle machine.
"""

import math
import re
import time
from itertools import product
from typing import Any

import polarguard as pg

CODES = [
    dict(n=64, k=32, crc="nr-crc6", construction="nr"),
    dict(n=128, k=64, crc="nr-crc11", construction="nr"),
    dict(n=64, k=32, construction="reed-muller", precoder="0o155"),
]
DETECTORS = ["reference", "threshold", "soft-output"]
TARGETS = [dict(tep=1e-3, uep=1e-5), dict(tep=1e-5, uep=1e-8)]
FACTOR = 3

# No time under this many seconds is shown.
SHORTEST = 1.0
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}


def shown_seconds(line: str) -> float | None:
    found = re.search(r"about (\d+) (\w+?)s? left", line)
    return int(found[1]) * SECONDS.get(found[2], math.inf) if found else None


def search(**settings: Any) -> tuple[float, list[float | None]]:
    """The seconds of a search, and for each report of its second half the time shown over the time taken."""
    reports: list[tuple[float, float | None]] = []
    started = time.monotonic()

    def note(_: float, line: str) -> None:
        reports.append((time.monotonic() - started, shown_seconds(line)))

    pg.snr_threshold(**settings, progress=note)
    total = time.monotonic() - started
    return total, [
        shown and shown / max(total - at, SHORTEST) for at, shown in reports if at > total / 2
    ]


def main() -> None:
    verdicts = []
    for code, detector, target in product(CODES, DETECTORS, TARGETS):
        total, reports = search(
            code=code,
            channel=dict(type="biawgn"),
            decoder=dict(list_size=32),
            detector=dict(type=detector),
            target=target,
        )
        ratios = [ratio for ratio in reports if ratio is not None]
        verdicts.append(all(1 / FACTOR <= ratio <= FACTOR for ratio in ratios))
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}" if ratios else "none"
        print(
            f"n = {code['n']}, {detector}, UEP {target['uep']:.0e}: {total:.1f} s,",
            f"shown {len(ratios)} times of {len(reports)}, ratios {spread}",
        )
    print(f"{sum(verdicts)} of {len(verdicts)} searches are within a factor of {FACTOR} throughout")


if __name__ == "__main__":
    main()
