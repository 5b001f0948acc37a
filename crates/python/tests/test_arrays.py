"""Codes, decoders and channels on arrays."""

import io
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import polarguard as pg

KEYS = dict(n=64, k=20, crc="nr-crc6", construction="nr")
CODE = pg.Code(**KEYS)
MESSAGES = np.random.default_rng(1).integers(0, 2, (3, 700, 20))
LLRS = pg.Channel(CODE, type="biawgn", ebn0_db=2).transmit(CODE.encode(MESSAGES), seed=1)


def test_the_encoder_is_the_kronecker_power():
    code, transform = (
        pg.Code(n=16, frozen_set=np.array([0, 1, 2, 3, 4, 5, 8, 9])),
        np.ones((1, 1), int),
    )
    for _ in range(4):
        transform = np.kron(transform, [[1, 0], [1, 1]])
    words = code.encode(np.eye(8))
    assert words.dtype == np.uint8 and (words == transform[code.info_set]).all()


def test_the_decoder_agrees_with_the_command_line(tmp_path):
    file = tmp_path / "code.toml"
    file.write_text(
        'code = { n = 64, k = 20, crc = 0x61, construction = "nr" }\ndecoder = { list_size = 4 }\ndetector = { type = "soft-output", log2_threshold = 3 }'
    )
    np.save(tmp_path / "llrs.npy", LLRS)
    printed = subprocess.check_output(
        [sys.executable, "-m", "polarguard", "decode", file, tmp_path / "llrs.npy"], text=True
    )
    table = pd.read_csv(io.StringIO(printed), dtype={"message": str})
    from_file = pg.Code.from_file(file)
    file.unlink()
    for decoder in [
        pg.Decoder(from_file),
        pg.Decoder(CODE, list_size=4, detector="soft-output", log2_threshold=3),
    ]:
        out = pickle.loads(pickle.dumps(decoder)).decode(LLRS)
        assert out.accepted.shape == (3, 700) and 0.5 < out.accepted.mean() < 1
        assert (out.accepted.ravel() == (table.status == "accepted")).all()
        assert [
            "".join(map(str, bits)) for bits in out.message[out.accepted]
        ] == table.message.dropna().tolist()
        np.testing.assert_allclose(out.log2_ratio.ravel(), table.log2_ratio, rtol=1e-5)
        np.testing.assert_allclose(out.probability.ravel(), table.probability, atol=1e-14)


def test_dtype_stride_and_sign_change_nothing():
    llrs, decoder = LLRS.round(), pg.Decoder(CODE, list_size=4)
    expected = decoder.decode(llrs).message
    unaligned = np.frombuffer(b"\0" + llrs.tobytes(), np.float32, offset=1).reshape(llrs.shape)
    forms = [llrs.astype(dtype) for dtype in ["f2", "f8", ">f4", "i1", "i8"]]
    for form in [
        *forms,
        np.asfortranarray(llrs),
        llrs.repeat(2, -1)[..., ::2],
        llrs.tolist(),
        unaligned,
    ]:
        assert (decoder.decode(form).message == expected).all()
    assert (pg.Decoder(CODE, list_size=4, negate=True).decode(-llrs).message == expected).all()
    one = decoder.decode(llrs[1, 5])
    assert (one.message == expected[1, 5]).all() and one.accepted.shape == ()
    assert decoder.decode(llrs[:, :0], candidates=True).message.shape == (3, 0, 20)
    assert CODE.encode(np.zeros((0, 20))).shape == (0, 64)
    with ThreadPoolExecutor(3) as pool:
        assert (np.array([out.message for out in pool.map(decoder.decode, llrs)]) == expected).all()


def test_a_full_list_has_every_word_with_its_metric():
    code = pg.Code(n=16, k=3, crc="0x7", construction="nr")
    llrs = np.random.default_rng(1).normal(0, 2, (2, 5, 16))
    out = pg.Decoder(code, list_size=32).decode(llrs, candidates=True)
    words = out.candidates
    assert words.message.shape == (2, 5, 32, 3) and (words.valid.sum(-1) == 8).all()
    metrics = (
        abs(llrs)[..., None, :] * (code.encode(words.message) != (llrs < 0)[..., None, :])
    ).sum(-1)
    np.testing.assert_allclose(words.metric[words.valid], metrics[words.valid], atol=1e-4)
    assert (np.diff(words.metric) >= 0).all()
    assert (words.message[words.valid].reshape(2, 5, 8, 3)[:, :, 0] == out.message).all()


def test_an_rnti_is_found():
    keys = dict(standard="nr-pdcch", n=216, k=20, scrambling_id=7)
    llrs = 1.0 - 2.0 * pg.Code(**keys, rnti=0x4601).encode(MESSAGES[0, :2])
    llrs[1] = 0
    with pytest.warns(pg.PolarguardWarning, match="false-alarm"):
        decoders = [
            pg.Decoder(pg.Code(**keys), rnti=rnti) for rnti in ["any", np.array([3, 0x4601])]
        ]
    for decoder in decoders:
        assert decoder.decode(llrs).rnti.tolist() == [0x4601, -1]


def test_what_is_not_llrs_is_refused():
    decoder, words = pg.Decoder(CODE), CODE.encode(MESSAGES[0])
    for bits in [words, words.astype(bool), words.astype(float), 1 - 2 * words]:
        with pytest.raises(ValueError, match="hard_bits"):
            decoder.decode(bits)
    assert (decoder.decode(words, hard_bits=True).message == MESSAGES[0]).all()
    assert not decoder.decode(np.zeros(64)).accepted
    with pytest.warns(pg.PolarguardWarning, match="opposite sign"):
        pg.Decoder(CODE).decode(-LLRS)


@pytest.mark.parametrize(
    "call, error, words",
    [
        (
            lambda: pg.Code(n=64, k=70),
            ValueError,
            "^`code.k` must be a whole number from 1 to 64, not 70",
        ),
        (lambda: pg.Code(n=64, k=[1, 2], construction="nr"), ValueError, "sweep"),
        (lambda: pg.Code(n=64, k=object()), TypeError, "object"),
        (lambda: pg.Code(n=64, k=8, design_ebn0_db=float("nan")), ValueError, "design_ebn0_db"),
        (lambda: pg.Code.from_file("absent.toml"), ValueError, "absent.toml"),
        (lambda: pg.Decoder(KEYS), TypeError, "Code"),
        (lambda: pg.Decoder(CODE, listsize=8), ValueError, "did you mean `list_size`"),
        (lambda: pg.Decoder(CODE, detector="threshold"), ValueError, "log2_threshold"),
        (lambda: pg.Decoder(CODE).decode(LLRS[0].T), ValueError, "n = 64"),
        (lambda: pg.Decoder(CODE).decode(1.0), ValueError, "n = 64"),
        (lambda: pg.Decoder(CODE).decode(LLRS * 1j), TypeError, "complex"),
        (
            lambda: pg.Decoder(CODE).decode(np.r_[LLRS[0], [[np.nan] * 64]]),
            ValueError,
            "frame 700: value 1 is NaN",
        ),
        (lambda: CODE.encode(MESSAGES * 257), ValueError, "only 0 and 1"),
        (lambda: CODE.encode("1010"), TypeError, "numbers"),
        (lambda: pg.Channel(CODE, type="bsc"), ValueError, "crossover"),
        (lambda: pg.spectrum(CODE, terms=-1), ValueError, "terms"),
        (lambda: pg.DeletionDecoder(CODE, deletions=40), ValueError, "half"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_warning_points_at_the_users_line():
    with pytest.warns(pg.PolarguardWarning, match="crc_bits = 16") as caught:
        pg.Code(n=64, k=20, crc=0x1021, construction="nr")
    assert [warning.filename for warning in caught] == [__file__]


def test_a_channel_has_its_law():
    channel, zeros = (
        pg.Channel(CODE, type="awgn", modulation="qpsk", esn0_db=3),
        np.zeros((2000, 64)),
    )
    llrs, mean = channel.transmit(zeros, seed=5), 2 * 10**0.3
    assert abs(llrs.mean() - mean) < 4 * np.sqrt(2 * mean / llrs.size)
    assert (channel.transmit(zeros, seed=5) == llrs).all() and (
        channel.transmit(zeros) != llrs
    ).any()


def test_the_spectrum_of_a_reed_muller_code():
    code = pg.Code(n=32, k=16, construction="reed-muller", design_ebn0_db=2)
    assert pg.spectrum(code, terms=2).to_numpy().tolist() == [[8, 620, True], [12, 13888, True]]


def test_harq_takes_more_rounds_on_a_worse_channel():
    tables = dict(harq=dict(guesses=[0.01, 0.11], first_round_bits=64), channel=dict(type="bsc"))
    link = pg.Harq(dict(n=128), **tables, detector=dict(type="crc", crc="nr-crc16"))
    rng = np.random.default_rng(1)
    messages = rng.integers(0, 2, (2, 300, link.k))
    flips = rng.random((2, 300, 2, 128)) < np.array([0, 0.07])[:, None, None, None]
    symbols = 1.0 - 2.0 * (link.send(messages) ^ flips)
    first, both = link.receive(symbols[..., :1, :]), link.receive(symbols)
    assert first.delivered[0].all() and not first.delivered[1].all() and both.delivered.all()
    assert (
        both.rounds == 2 - first.delivered
    ).all() and both.acknowledged.sum() > first.acknowledged.sum()
    assert (both.message == messages)[both.acknowledged].all()
    with pytest.raises(ValueError, match="bits"):
        link.receive(link.send(messages))
    with pytest.raises(ValueError, match="real link"):
        pg.Harq(dict(n=128), **tables)


def test_a_soft_output_acknowledges_without_check_bits():
    link = pg.Harq(
        dict(n=128),
        harq=dict(guesses=[0.08, 0.08], first_round_bits=64),
        channel=dict(type="bsc"),
        detector=dict(type="soft-output", log2_threshold=8),
    )
    rng = np.random.default_rng(1)
    messages = rng.integers(0, 2, (2000, 64))
    flips = rng.random((2000, 2, 128)) < 0.08
    out = link.receive(1.0 - 2.0 * (link.send(messages) ^ flips))
    assert set(out.rounds[out.acknowledged]) == {1, 2}
    # At odds of 256 to 1, each of the two rounds would acknowledge at most 8 wrong messages on average.
    assert (out.message != messages).any(-1)[out.acknowledged].sum() <= 16 + 4 * 16**0.5


def test_deletions_are_undone():
    code = pg.Code(n=64, k=20, crc="nr-crc11", construction="nr", bit_reversed=True)
    words = code.encode(MESSAGES[0])
    symbols = pg.Channel(code, type="bec-deletion", erasure=0.1, position=[40]).transmit(
        words, seed=1
    )
    assert (symbols == np.delete(words, 40, -1))[symbols >= 0].all() and (symbols == -1).any()
    out = pg.DeletionDecoder(code, algorithm="ml").decode(symbols)
    assert out.accepted.mean() > 0.9 and (out.message == MESSAGES[0])[out.accepted].all()


def accepted_count():
    return int(pg.Decoder(CODE).decode(LLRS).accepted.sum())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_a_forked_child_has_threads_of_its_own():
    expected = accepted_count()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(accepted_count).get(timeout=120) == expected


def test_the_import_leaves_pandas_and_matplotlib_alone():
    check = "import sys, polarguard; assert not {'pandas', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


@pytest.mark.parametrize("algorithm", ["scan", "bp"])
def test_soft_bits_are_better_than_the_channels(algorithm):
    words = CODE.encode(MESSAGES)
    soft = pg.Decoder(CODE, algorithm=algorithm, posteriors=True).decode(LLRS).posteriors
    assert ((soft < 0) != words).sum() < ((LLRS < 0) != words).sum() / 2
    other = pg.Decoder(CODE, algorithm=algorithm, posteriors=True, negate=True)
    assert (other.decode(-LLRS).posteriors == -soft).all()
    with pytest.raises(ValueError, match="soft bits"):
        pg.Decoder(CODE, posteriors=True)


def test_complex_samples_of_unknown_phase():
    code, rng = pg.Code(n=64, k=32, crc="0x43", design_ebn0_db=6), np.random.default_rng(1)
    messages, n0 = rng.integers(0, 2, (4, 1000, 32)), 10**-0.35
    signs, known = 1 - 2.0 * code.encode(messages), np.array([1, 1j, -1])
    data = (signs[..., 0::2] + 1j * signs[..., 1::2]) / np.sqrt(2)
    sent = np.concatenate([np.broadcast_to(known, (4, 1000, 3)), data], axis=-1)
    noise = rng.normal(0, np.sqrt(n0 / 2), (*sent.shape, 2)) @ [1, 1j]
    received = sent * np.exp(2j * np.pi * rng.random((4, 1000, 1))) + noise
    for phase in ["pilots", "joint"]:
        decoder = pg.Decoder(code, list_size=32, phase=phase)
        out = decoder.decode_samples(received[..., 3:], received[..., :3], n0, sent_pilots=known)
        lost = (~out.accepted | (out.message != messages).any(axis=-1)).mean()
        tep = pg.error_rates(
            code,
            channel=dict(type="phase-noise", pilots=3, ebn0_db=3.5),
            decoder=dict(list_size=32, phase=phase),
            stop=dict(frames=40_000),
        ).tep[0]
        # Four standard errors of both runs.
        assert abs(lost - tep) < 4 * np.sqrt(tep * (1 / 4000 + 1 / 40_000))
    for arguments, cause in [
        ((received[..., 4:], received[..., :3], n0), "32 samples"),
        ((received[..., 3:], received[..., :0], n0), "pilot"),
        ((received[..., 3:], received[..., :3], 0), "variance"),
        ((received[..., 3:] * np.nan, received[..., :3], n0), "NaN"),
    ]:
        with pytest.raises(ValueError, match=cause):
            decoder.decode_samples(*arguments)
    with pytest.raises(ValueError, match="decode_samples"):
        decoder.decode(signs)


def test_fixed_point_llrs_need_their_scale() -> None:
    code = pg.Code(n=64, k=32, construction="nr")
    messages = np.random.default_rng(1).integers(0, 2, (300, code.k))
    llrs = pg.Channel(code, type="biawgn", ebn0_db=1).transmit(code.encode(messages), seed=1)
    fixed = np.clip(np.round(8 * llrs), -127, 127).astype(np.int8)
    decoder = pg.Decoder(code, list_size=8, detector="soft-output", log2_threshold=6)
    scaled, true = decoder.decode(fixed, llr_scale=0.125), decoder.decode(fixed / 8)
    assert (scaled.message == true.message).all() and (scaled.log2_ratio == true.log2_ratio).all()
    with pytest.warns(UserWarning, match="detector needs true LLRs.*llr_scale"):
        assert decoder.decode(fixed).accepted.sum() > 2 * scaled.accepted.sum() > 0
    assert pg.Decoder(code, list_size=8).decode(fixed).accepted.all()
    for scale in (0, -1, np.inf, np.nan):
        with pytest.raises(ValueError, match="positive"):
            decoder.decode(fixed, llr_scale=scale)
    with pytest.raises(ValueError, match="crossover"):
        decoder.decode(fixed < 0, hard_bits=True, llr_scale=2)


def test_an_all_zero_first_word_is_not_taken_for_hard_bits():
    code = pg.Code(n=4, k=1, construction="nr")
    assert pg.Decoder(code).decode([[2.5] * 4, [-2.5] * 4]).message.tolist() == [[0], [1]]


def test_channels_and_links_survive_pickling():
    def copy(own):
        return pickle.loads(pickle.dumps(own))

    code = pg.Code(n=16, k=4, crc="0x13", construction="nr", bit_reversed=True)
    sent = code.encode([1, 0, 1, 1])
    channel = pg.Channel(code, type="biawgn", ebn0_db=np.float64(2))
    assert (copy(channel).transmit(sent, seed=1) == channel.transmit(sent, seed=1)).all()
    assert list(copy(pg.DeletionDecoder(code)).decode(sent[1:]).message) == [1, 0, 1, 1]
    harq = pg.Harq(
        dict(n=32),
        harq=dict(guesses=[0.03, 0.11], first_round_bits=16),
        channel=dict(type="bsc"),
        detector=dict(type="repeat-top", check_bits=4),
    )
    assert (copy(harq).send(np.ones(harq.k)) == harq.send(np.ones(harq.k))).all()
