#!/usr/bin/env python3
"""Times each decoder of configs/decoders.toml at its stored threshold, and draws results/decoders/costs.svg.

It needs the Python package and matplotlib. Run it on an idle machine.
"""

from pathlib import Path

import pandas
import tomllib
from matplotlib import pyplot
from timing import microseconds

import polarguard as pg

ROOT = Path(__file__).parents[1]
KEYS = ["list_size", "flips", "dynamic", "iterations", "max_steps"]
FRAMES = 50_000


def main() -> None:
    figure, ax = pyplot.subplots(figsize=(7, 6), layout="constrained")
    for experiment in tomllib.loads((ROOT / "configs/decoders.toml").read_text())["experiment"]:
        table = pandas.read_csv(ROOT / "results/decoders" / f"{experiment['name']}.csv")
        for row in table.to_dict("records"):
            code = pg.Code(**experiment["code"], design_ebn0_db=row.get("design_ebn0_db"))
            keys = {key: row[key] for key in KEYS if pandas.notna(row.get(key))}
            words = [
                key if value is True else f"{key} {value:g}" for key, value in keys.items() if value
            ]
            label = (
                ", ".join([row["algorithm"], *words]).replace("list_size", "L =").replace("_", " ")
            )
            db, low, high = (row[f"ebn0_db{end}"] for end in ("", "_low", "_high"))
            cost = microseconds(code, db, {"algorithm": row["algorithm"], **keys}, FRAMES)
            drawn = ax.errorbar(cost, db, [[db - low], [high - db]], marker="o", capsize=2)
            ax.annotate(
                label,
                (cost, db),
                (7, -3),
                textcoords="offset points",
                fontsize="small",
                color=drawn.lines[0].get_color(),
            )
            print(f"| {label} | {db:.2f} [{low:.2f}, {high:.2f}] | {cost:.2g} |")
    ax.set(
        xscale="log",
        xlabel="Decoding time for a frame (µs)",
        ylabel="Eb/N0 for TEP 1e-3 and UEP 1e-5 (dB)",
    )
    ax.set_xlim(right=4 * ax.get_xlim()[1])
    ax.grid(alpha=0.3)
    figure.savefig(ROOT / "results/decoders/costs.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
