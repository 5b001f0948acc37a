#!/usr/bin/env python3
"""Times each code family at its stored thresholds, and draws results/families/costs.svg.

It needs the Python package and matplotlib. Run it on an idle machine.
"""

from pathlib import Path
from typing import Any

import pandas
import tomllib
from matplotlib import pyplot
from matplotlib.axes import Axes
from timing import microseconds

import polarguard as pg

ROOT = Path(__file__).parents[1]
STUDIES = {
    "families": "TEP 1e-3 and UEP 1e-5",
    "families-telecommand": "TEP 1e-5 and UEP 1e-9",
}
MARKERS = "osD^vP*"
FRAMES = 4096


def draw_bounds(ax: Axes, table: pandas.DataFrame) -> None:
    """Draws the best achievability bound and the converse as level lines."""
    for nature, style in [("achievability", "--"), ("converse", ":")]:
        row = table[table.nature == nature].sort_values("ebn0_db").iloc[0]
        ax.axhline(row.ebn0_db, color="grey", linestyle=style)
        label = f"{nature}: {row.bound}" if nature != "converse" else "meta-converse, TEP only"
        ax.text(0.01, row.ebn0_db, label, transform=ax.get_yaxis_transform(), va="bottom", size=8)


def draw_code(ax: Axes, experiment: dict[str, Any], row: pandas.Series, number: int) -> None:
    keys = dict(experiment["code"])
    if "file" in keys:
        keys["file"] = ROOT / "configs" / keys["file"]
    receiver = {**experiment["decoder"], "detector": experiment["detector"]["type"]}
    if "log2_threshold" in row:
        receiver["log2_threshold"] = row.log2_threshold
    cost = microseconds(pg.Code(**keys), row.ebn0_db, receiver, FRAMES)
    db, low, high = row.ebn0_db, row.ebn0_db_low, row.ebn0_db_high
    label = experiment["title"]
    style = f"{MARKERS[number]}C{number}"
    if row.status == "ok":
        ax.errorbar(cost, db, [[db - low], [high - db]], fmt=style, capsize=2, label=label)
    else:
        # The search did not close its bracket, so only the lower end is drawn.
        ax.errorbar(cost, low, 0.3, lolims=True, fmt=style, label=label)
    print(f"| {label} | {db:.2f} [{low:.2f}, {high:.2f}] | {cost:.3g} | {row.status} |")


def main() -> None:
    figure, axes = pyplot.subplots(1, 2, figsize=(9, 5), layout="constrained", sharex=True)
    # A code has the same marker in both panels.
    numbers: dict[str, int] = {}
    for ax, (study, target) in zip(axes, STUDIES.items(), strict=True):
        config = tomllib.loads((ROOT / "configs" / f"{study}.toml").read_text())
        for experiment in config["experiment"]:
            table = pandas.read_csv(ROOT / "results" / study / f"{experiment['name']}.csv")
            if experiment["kind"] == "bound":
                draw_bounds(ax, table)
            else:
                number = numbers.setdefault(experiment["name"], len(numbers))
                draw_code(ax, experiment, table.iloc[0], number)
        ax.set(xscale="log", xlabel="Decoding time for a frame (µs)", title=target)
        ax.grid(alpha=0.3)
    axes[0].set(ylabel="Eb/N0 at (128, 64) on biAWGN (dB)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.savefig(ROOT / "results/families/costs.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
