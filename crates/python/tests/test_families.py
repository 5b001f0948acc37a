"""Codes that are not polar codes."""

import itertools
import pickle

import numpy as np
import pytest

import polarguard as pg

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
TAIL_BITING = dict(family="convolutional", generators=["0o7", "0o5"], k=8)


def received(code, frames, ebn0_db):
    messages = np.random.default_rng(1).integers(0, 2, (frames, code.k))
    channel = pg.Channel(code, type="biawgn", ebn0_db=ebn0_db)
    return messages, channel.transmit(code.encode(messages), seed=1)


def test_an_array_of_any_type_is_a_matrix():
    for matrix in [HAMMING, HAMMING.astype(bool), HAMMING.astype(float), HAMMING.tolist()]:
        code = pickle.loads(pickle.dumps(pg.Code(parity_check=matrix)))
        assert (code.n, code.k) == (7, 4)
        assert not (code.encode(np.eye(4)) @ HAMMING.T % 2).any()
    assert (pg.Code(generator=HAMMING).encode(np.eye(3)) == HAMMING).all()
    assert pg.spectrum(code)["count"].tolist() == [7, 7, 1]
    with pytest.raises(ValueError, match="parity_check"):
        pg.Code(parity_check=2 * HAMMING)


@pytest.mark.parametrize(
    ("keys", "decoder"),
    [
        (dict(family="golay"), dict(algorithm="ml")),
        (dict(family="bch", n=16, k=7), dict(algorithm="osd", order=7)),
        (dict(standard="nr-uci", n=20, k=6), {}),
        (TAIL_BITING, {}),
    ],
)
def test_words_and_probabilities_are_those_of_brute_force(keys, decoder):
    code = pg.Code(**keys)
    _, llrs = received(code, 200, 1)
    messages = np.array(list(itertools.product([0, 1], repeat=code.k)))
    likelihoods = np.exp(-llrs.astype(float) @ code.encode(messages).T)
    out = pg.Decoder(code, **decoder, detector="soft-output", log2_threshold=-100).decode(llrs)
    assert (out.message == messages[likelihoods.argmax(axis=1)]).all()
    posterior = likelihoods.max(axis=1) / likelihoods.sum(axis=1)
    np.testing.assert_allclose(out.probability, posterior, atol=1e-3)


def test_sum_product_decoding_gives_posteriors():
    code = pg.Code(standard="ccsds-ldpc")
    messages, llrs = received(code, 300, 3)
    out = pg.Decoder(code, posteriors=True).decode(llrs)
    assert 0.85 < out.accepted.mean() < 1
    assert (out.message == messages)[out.accepted].all()
    assert ((out.posteriors < 0) == code.encode(messages))[out.accepted].all()


def test_an_experiment_takes_any_family():
    codes = [pg.Code(parity_check=HAMMING), pg.Code(generator=np.ones((1, 3)))]
    table = pg.error_rates(
        codes,
        channel=dict(type="bsc", crossover=0.05),
        decoder=dict(algorithm="ml"),
        stop=dict(frames=100_000),
    )
    # Both codes are perfect, and correct one error.
    for tep, n in zip(table.tep, [7, 3], strict=True):
        truth = 1 - 0.95**n - n * 0.05 * 0.95 ** (n - 1)
        assert abs(tep - truth) < 4 * np.sqrt(truth / 100_000)


def test_a_decoder_that_does_not_fit_names_those_that_do():
    with pytest.raises(ValueError, match="list-viterbi"):
        pg.Decoder(pg.Code(**TAIL_BITING), algorithm="scl")


def test_a_function_decodes_a_code_of_any_family():
    code = pg.Code(family="bch", n=15, k=7)
    own = pg.Decoder(code, algorithm="ml")
    table = pg.error_rates(
        code,
        channel=dict(type="biawgn", ebn0_db=2),
        decoder=[lambda llrs: own.decode(llrs).message, dict(algorithm="ml")],
        stop=dict(frames=20_000),
    )
    wrapped, built_in = table.errors
    assert built_in > 200 and abs(wrapped - built_in) < 4 * np.sqrt(wrapped + built_in)
