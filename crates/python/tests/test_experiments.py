"""Experiments, own parts and plots."""

import _thread
import math
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import polarguard as pg

CODE = pg.Code(n=32, k=12, crc="nr-crc6", construction="nr")
CURVE = dict(channel=dict(type="biawgn", ebn0_db=np.arange(1, 1.35, 0.1)), stop=dict(frames=3000))
CONFIG = """
seed = 7
[[experiment]]
name = "curve"
kind = "error-rates"
code = { n = 32, k = 12, crc = "nr-crc6", construction = "nr" }
channel = { type = "biawgn", ebn0_db = { from = 1, to = 1.3, step = 0.1 } }
decoder = { list_size = [1, 4] }
stop = { frames = 3000 }

[[experiment]]
name = "threshold"
kind = "snr-threshold"
code = { n = 32, k = 12, crc = "nr-crc6", construction = "nr" }
channel = { type = "biawgn" }
target = { tep = 1e-3 }
stop = { precision_db = 0.2 }
"""


def test_the_numbers_are_those_of_the_command_line(tmp_path):
    (tmp_path / "c.toml").write_text(CONFIG)
    subprocess.run(
        [Path(sys.executable).with_name("polarguard"), "run", "c.toml", "--out", "out"],
        cwd=tmp_path,
        check=True,
    )
    by_keywords = dict(
        curve=pg.error_rates(CODE, **CURVE, decoder=dict(list_size=(1, 4)), seed=7),
        threshold=pg.snr_threshold(
            CODE,
            channel=dict(type="biawgn"),
            target=dict(tep=1e-3),
            stop=dict(precision_db=0.2),
            seed=7,
        ),
    )
    for tables in [by_keywords, pg.run(tmp_path / "c.toml"), pg.load(tmp_path / "out")]:
        assert list(tables) == ["curve", "threshold"]
        for name, table in tables.items():
            expected = pd.read_csv(tmp_path / "out" / f"{name}.csv")
            pd.testing.assert_frame_equal(table, expected, rtol=1e-14, atol=0)


def test_every_other_kind_gives_a_table():
    normal = pg.bound(
        pg.Code(n=128, k=64, construction="nr"),
        channel=dict(type="biawgn"),
        bound=dict(type="normal", log_term=True),
        target=dict(bler=1e-3),
    )
    assert normal.ebn0_db[0] == pytest.approx(2.476, abs=1e-3)
    noiseless = dict(
        harq=dict(guesses=[0.01, 0.1], first_round_bits=16), channel=dict(type="bsc", crossover=0)
    )
    assert pg.harq(dict(n=32), **noiseless, stop=dict(frames=300)).throughput[0] == 0.5
    in_halves = dict(noiseless, harq=dict(scheme="puncturing", rounds=2), stop=dict(frames=300))
    assert pg.harq(dict(n=32, k=8), **in_halves).throughput[0] == 0.5
    assert (
        pg.deletion(
            dict(n=32, k=8), channel=dict(type="bec-deletion", erasure=1), stop=dict(frames=300)
        ).tep[0]
        > 0.9
    )
    found = pg.design(
        dict(n=16, k=5),
        channel=dict(type="biawgn"),
        decoder=dict(list_size=4),
        target=dict(tep=1e-2, uep=1e-3),
        stop=dict(precision_db=0.3),
        seconds=0.5,
    )
    code = pg.Code.from_toml(found.code_file[0])
    rates = pg.error_rates(
        code, channel=dict(type="biawgn", ebn0_db=found.ebn0_db_high[0]), stop=dict(frames=20_000)
    )
    assert (
        rates.detector[0] == "soft-output" and rates.tep_low[0] < 1e-2 and rates.uep_low[0] < 1e-3
    )


def test_errors_and_warnings_are_pythons(tmp_path):
    with pytest.raises(ValueError, match="unknown key `chanel`; did you mean `channel`"):
        pg.error_rates(CODE, chanel={})
    with pytest.raises(ValueError, match="results.json"):
        pg.load(tmp_path)
    with pytest.warns(pg.PolarguardWarning, match="max_frames") as caught:
        pg.error_rates(CODE, channel=dict(type="biawgn", ebn0_db=9), stop=dict(max_frames=500))
    assert caught[0].filename == __file__


@pytest.fixture
def ctrl_c():
    """A shell's background job starts with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield _thread.interrupt_main
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_keeps_the_work_so_far(tmp_path, ctrl_c):
    frames, shares = [], []
    sc = pg.Decoder(CODE)

    def counted(llrs):
        frames.append(len(llrs))
        return sc.decode(llrs, soft_bits=True)

    def interrupt(done, text):
        shares.append(done)
        assert len(shares) == 1, "the run went on"
        ctrl_c()

    settings = dict(channel=dict(type="biawgn", ebn0_db=2), out=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        pg.error_rates(CODE, **settings, stop=dict(frames=1e13), progress=interrupt)
    assert len(shares) == 1 and len((tmp_path / "progress.journal").read_text().splitlines()) > 2
    resumed = pg.error_rates(CODE, **settings, stop=dict(frames=3e6))
    assert resumed.equals(pg.error_rates(CODE, channel=settings["channel"], stop=dict(frames=3e6)))

    settings.update(decoder=counted, stop=dict(frames=1000))
    with pytest.warns(pg.PolarguardWarning, match="`key`"):
        pg.error_rates(CODE, **settings), pg.error_rates(CODE, **settings)
    counted.key = "1"
    pg.error_rates(CODE, **settings), pg.error_rates(CODE, **settings)
    assert sum(frames) == 3000


def test_a_python_decoder_sees_the_same_frames():
    decoder = pg.Decoder(CODE, list_size=4)
    own = [
        lambda llrs: decoder.decode(llrs, soft_bits=True),
        lambda llrs: decoder.decode(llrs, soft_bits=True).message,
    ]
    table = pg.error_rates(CODE, **CURVE, decoder=[dict(list_size=4), *own])
    built_in, verdicts, guesses = (table[first::3].reset_index() for first in range(3))
    assert built_in[["tep", "uep"]].equals(verdicts[["tep", "uep"]]) and built_in.uep.all()
    assert guesses.uep.equals(guesses.tep)


def laplace(codewords, ebn0_db, rate, rng):
    return 1 - 2 * codewords + rng.laplace(0, 10 ** (-ebn0_db / 20) / rate, codewords.shape)


def test_a_python_channel_meets_its_closed_form_on_any_threads():
    # Two uncoded bits, each wrong with probability exp(-1/scale)/2.
    exact = 20 * math.log10(-math.log(2 * (1 - math.sqrt(1 - 0.02))))
    settings = dict(channel=dict(type=laplace), target=dict(tep=0.02), sampling="plain")
    tables = []
    for threads in [1, 3, 0]:
        pg.set_threads(threads)
        tables.append(pg.snr_threshold(dict(n=2, k=2), **settings))
    assert tables[0].equals(tables[1]) and tables[0].equals(tables[2])
    # The interval is about two standard errors to each side.
    assert abs(tables[0].ebn0_db[0] - exact) < tables[0].ebn0_db_high[0] - tables[0].ebn0_db_low[0]


def test_an_exception_comes_back_as_itself():
    def broken(*_):
        raise ZeroDivisionError("mine")

    for part in [dict(decoder=broken), dict(channel=dict(type=broken, ebn0_db=1))]:
        with pytest.raises(ZeroDivisionError, match="mine"):
            pg.error_rates(CODE, **{**CURVE, **part})
    with pytest.raises(ValueError, match="shape"):
        pg.error_rates(CODE, **CURVE, decoder=lambda llrs: llrs < 0)
    with pytest.raises(ValueError, match="not a number"):
        pg.error_rates(CODE, channel=dict(type=lambda words, *_: words * np.nan, ebn0_db=1))


def test_a_plot_has_the_tables_numbers(tmp_path):
    table = pg.error_rates(dict(n=32, k=12, crc="0x61"), **CURVE, decoder=dict(list_size=[1, 4]))
    table.to_csv(tmp_path / "t.csv", index=False)
    for frame in [table, pd.read_csv(tmp_path / "t.csv")]:
        ax = pg.plot(frame, Figure().subplots(), y="bler")
        assert (ax.get_yscale(), len(ax.containers)) == ("log", 2)
        assert ax.get_xlabel() == r"$E_\mathrm{b}$/$N_\mathrm{0}$ (dB)"
        ax.figure.savefig(tmp_path / "t.png")
        line, _, (bars,) = ax.containers[1]
        rows = table[table.list_size == 4]
        np.testing.assert_allclose(line.get_xydata(), rows[["ebn0_db", "tep"]])
        np.testing.assert_allclose(
            np.array(bars.get_segments())[..., 1], rows[["tep_low", "tep_high"]]
        )
        assert "L = 4" in ax.containers[1].get_label()
    with pytest.raises(ValueError, match="no table has a column `snr`"):
        pg.plot(table, x="snr")


def test_a_curve_that_passes_through_its_design_snr_is_one_curve():
    code = dict(n=32, k=16, design_ebn0_db=2)
    channel = dict(type="biawgn", ebn0_db=[1, 2, 3])
    table = pg.error_rates(code, channel=channel, stop=dict(frames=2000))
    ax = pg.plot(table, Figure().subplots(), y="bler")
    assert [list(curve[0].get_xdata()) for curve in ax.containers] == [[1, 2, 3]]
