"""Codes, channels, decoders and detectors that are functions, against their built-in twins."""

import multiprocessing

import numpy as np
import pytest
from matplotlib.figure import Figure

import polarguard as pg

CODE = pg.Code(n=32, k=12, crc="0x13", construction="nr")
POINT = dict(channel=dict(type="biawgn", ebn0_db=2), stop=dict(frames=4000))
COUNTS = ["errors", "undetected_errors"]
SOFT = pg.Decoder(CODE, list_size=4, detector="soft-output", log2_threshold=-1000)
THRESHOLDS = [0, 2, 5]


def built_in(detector, **settings):
    detector = dict(type=detector, log2_threshold=THRESHOLDS)
    return pg.error_rates(
        CODE, **{**POINT, **settings}, decoder=dict(list_size=4), detector=detector
    )


def scored(llrs):
    return tuple(SOFT.decode(llrs, soft_bits=True)[:3])


def listed(llrs):
    return SOFT.decode(llrs, soft_bits=True, candidates=True).candidates


@pytest.mark.parametrize(
    "decoder, twin",
    [
        (scored, "soft-output"),
        (lambda llrs: SOFT.decode(llrs, soft_bits=True), "soft-output"),
        (listed, "threshold"),
    ],
)
def test_the_threshold_tests_a_score_or_a_list(decoder, twin):
    detector = dict(type="threshold", log2_threshold=THRESHOLDS)
    table = pg.error_rates(CODE, **POINT, decoder=decoder, detector=detector)
    assert table[COUNTS].equals(built_in(twin)[COUNTS]) and table.errors.is_unique


@pytest.mark.parametrize("offset", [0, 2])
def test_a_detector_gets_the_receivers_llrs_and_lists(offset):
    def margin(llrs, decoded):
        lists = decoded.candidates
        is_wrong_sign = (llrs < 0) != CODE.encode(decoded.message)
        metrics = np.where(lists.valid, lists.metric, np.inf)[decoded.accepted]
        own = (abs(llrs) * is_wrong_sign).sum(axis=1)[decoded.accepted]
        np.testing.assert_allclose(own, metrics.min(axis=1), rtol=1e-4, atol=1e-4)
        return decoded.log2_ratio

    point = {**POINT, "channel": dict(POINT["channel"], llr_offset_db=offset)}
    detector = dict(type=margin, log2_threshold=THRESHOLDS)
    table = pg.error_rates(CODE, **point, decoder=dict(list_size=4), detector=detector)
    assert table[COUNTS].equals(built_in("soft-output", **point)[COUNTS])


@pytest.mark.filterwarnings("ignore:.*not calibrated")
def test_a_score_gets_a_tuned_threshold_by_rare_event_sampling():
    settings = dict(
        channel=dict(type="biawgn"), target=dict(tep=1e-4, uep=1e-7), stop=dict(precision_db=0.2)
    )
    own = [
        dict(decoder=scored, detector=dict(type="threshold")),
        dict(decoder=dict(list_size=4), detector=lambda llrs, decoded: decoded.log2_ratio),
    ]
    twin = pg.snr_threshold(
        CODE, **settings, decoder=dict(list_size=4), detector=dict(type="soft-output")
    ).iloc[0]
    for parts in own:
        row = pg.snr_threshold(CODE, **settings, **parts).iloc[0]
        assert row.method.startswith("mixture") and row.status == "untrusted"
        # Each is known to 0.2 dB, for a parameter that may cost as much again.
        assert abs(row.ebn0_db - twin.ebn0_db) < 0.4 and row.log2_threshold > 3


def test_named_parameters_are_swept_and_become_columns():
    def repeat(messages, times):
        return messages.repeat(times, axis=1)

    def flip(codewords, ebn0_db, rate, rng, *, chance):
        return (1.0 - 2 * codewords) * np.where(rng.random(codewords.shape) < chance, -1, 1)

    def vote(llrs, rule="first", unused=None):
        return (llrs[:, :1] if rule == "first" else llrs.sum(axis=1, keepdims=True)) < 0

    def agrees(llrs, decoded, least):
        return abs(llrs.sum(axis=1)) >= least

    table = pg.error_rates(
        dict(family=repeat, k=1, times=[3, 5]),
        channel=dict(type=flip, chance=[0.1, 0.2], ebn0_db=0),
        decoder=dict(algorithm=vote, rule=["first", "majority"]),
        detector=dict(type=agrees, least=[-1, 3], log2_threshold=0),
        stop=dict(frames=20000),
    )
    assert len(table) == 16 and "unused" not in table
    rows = table.set_index(["n", "chance", "rule", "least"])
    for point, uep in [
        ((3, 0.1, "first", -1), 0.1),
        ((3, 0.2, "majority", -1), 0.104),
        ((3, 0.2, "majority", 3), 0.008),
        ((5, 0.2, "majority", 3), 0.00672),
    ]:
        assert abs(rows.uep[point] - uep) < 4 * np.sqrt(uep / 20000), point


def test_stored_work_is_kept_apart_by_the_parameters(tmp_path):
    def clipped(llrs, limit):
        return SOFT.decode(llrs.clip(-limit, limit), soft_bits=True)

    clipped.key = "1"
    tep = [
        pg.error_rates(CODE, **POINT, decoder=dict(algorithm=clipped, limit=own), out=tmp_path).tep[
            0
        ]
        for own in [0.5, np.inf, 0.5]
    ]
    assert tep[0] == tep[2] > 2 * tep[1]


def test_an_encoder_must_be_linear_and_one_to_one():
    for encode, problem in [
        (lambda messages: 1 - messages.repeat(2, axis=1), "not linear"),
        (lambda messages: messages[:, :1].repeat(4, axis=1), "code"),
        (lambda messages: messages[0], "shape"),
    ]:
        with pytest.raises(ValueError, match=problem):
            pg.error_rates(dict(family=encode, k=2), **POINT)
        with pytest.raises(ValueError, match=problem):
            pg.Code(family=encode, k=2)
    messages = np.random.default_rng(1).integers(0, 2, (20, CODE.k))
    assert (pg.Code(family=CODE.encode, k=CODE.k).encode(messages) == CODE.encode(messages)).all()


def test_no_returned_value_is_passed_over_in_silence():
    tested = dict(type="threshold", log2_threshold=1)
    with pytest.warns(pg.PolarguardWarning, match="only the detector `threshold`"):
        pg.error_rates(CODE, **POINT, decoder=scored)
    with pytest.warns(pg.PolarguardWarning, match="4 values"):
        pg.error_rates(CODE, **POINT, decoder=lambda llrs: (*scored(llrs), 0), detector=tested)
    with pytest.raises(ValueError, match="returns neither"):
        pg.error_rates(CODE, **POINT, decoder=lambda llrs: scored(llrs)[:2], detector=tested)
    with pytest.raises(ValueError, match="one array of 256 scores"):
        pg.error_rates(CODE, **POINT, detector={**tested, "type": lambda *given: given})


def test_a_channel_with_the_other_sign_gets_a_hint():
    def logits(codewords, ebn0_db, rate, rng):
        return 2 * codewords - 1 + rng.normal(size=codewords.shape)

    with pytest.warns(pg.PolarguardWarning, match="opposite sign"):
        pg.error_rates(CODE, channel=dict(type=logits, ebn0_db=0))


def test_the_trade_off_is_one_curve_beside_the_bounds():
    table = built_in("soft-output")
    bound = dict(type=["forney", "meta-converse"], log2_threshold=[0, 1])
    bounds = pg.bound(CODE, channel=POINT["channel"], bound=bound)
    ax = pg.plot([table, bounds], Figure().subplots(), x="tep", y="uep", style="paper")
    assert (ax.get_xscale(), ax.get_yscale(), len(ax.containers)) == ("log", "log", 2)
    line, _, (across, _) = ax.containers[0]
    np.testing.assert_allclose(line.get_xydata(), table[["tep", "uep"]])
    np.testing.assert_allclose(
        np.array(across.get_segments())[..., 0], table[["tep_low", "tep_high"]]
    )
    assert ax.xaxis.label.get_fontsize() == 8 and len(ax.get_legend().get_texts()) == 3
    assert pg.plot(table, style="paper").figure.get_figwidth() == 3.5


def test_a_process_pool_that_outlives_a_run_does_not_keep_its_folder(tmp_path):
    pools = []

    def pooled(llrs):
        if not pools:
            pools.append(multiprocessing.Pool(1))
        return scored(pools[0].apply(np.asarray, [llrs]))[:2]

    pooled.key = "1"
    try:
        first, second = (pg.error_rates(CODE, **POINT, decoder=pooled, out=tmp_path) for _ in "12")
    finally:
        pools[0].terminate()
    assert first.errors[0] == second.errors[0] > 0
