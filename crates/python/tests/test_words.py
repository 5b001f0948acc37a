"""Received words with insertions and deletions."""

import pickle

import numpy as np
import pytest

import polarguard as pg

IDS = dict(type="ids", insertion=0.01, deletion=0.01, substitution=0.01)
CODE = pg.Code(n=60, k=16, crc="nr-crc11", design_deletion=0.03, design_frames=300)
MESSAGES = np.random.default_rng(1).integers(0, 2, (2, 100, 16))
WORDS = pg.Channel(CODE, **IDS).transmit(CODE.encode(MESSAGES), seed=1)
DECODER = pg.Decoder(CODE, channel=IDS, list_size=8)


def test_words_of_many_lengths_are_decoded():
    assert {len(word) for word in WORDS[0]} >= {59, 60, 61}
    out = DECODER.decode(WORDS, candidates=True)
    assert out.accepted.shape == (2, 100) and out.accepted.mean() > 0.9
    assert (out.message == MESSAGES)[out.accepted].mean() > 0.98
    assert out.candidates.message.shape == (2, 100, 8, 16)


def test_every_form_of_a_word_gives_the_same_decision():
    expected = DECODER.decode(WORDS[0]).message
    texts = ["".join(map(str, word)) for word in WORDS[0]]
    for words in [texts, np.array(texts), [word.tolist() for word in WORDS[0]]]:
        assert (DECODER.decode(words).message == expected).all()
    assert (pickle.loads(pickle.dumps(DECODER)).decode(texts[3]).message == expected[3]).all()
    assert (DECODER.decode(CODE.encode(MESSAGES)).message == MESSAGES).all()


def test_a_word_that_nothing_explains_is_erased():
    assert not DECODER.decode(["", "0" * 15, "0" * 500, "?" * 60]).accepted.any()


def test_the_decoder_leaves_the_code_as_it_is():
    code = pg.Code(n=60, k=16, construction="polarization-weight")
    with pytest.warns(pg.PolarguardWarning, match="bit-reversed"):
        decoder = pg.Decoder(code, channel=IDS, list_size=32)
    assert (decoder.decode(code.encode(MESSAGES[0, :10])).message == MESSAGES[0, :10]).all()


def test_many_deletions_are_undone():
    code = pg.Code(n=128, k=20, crc="nr-crc11", construction="nr", bit_reversed=True)
    messages = np.random.default_rng(2).integers(0, 2, (50, 20))
    channel = dict(type="bec-deletion", erasure=0.05, deletions=8)
    symbols = pg.Channel(code, **channel).transmit(code.encode(messages), seed=1)
    for decoder in [
        pg.DeletionDecoder(code, 8, "trellis", list_size=8),
        pg.Decoder(code, channel=channel, list_size=8),
    ]:
        assert (decoder.decode(symbols).message == messages).all(-1).mean() > 0.9


def test_bad_input_is_explained():
    for words, problem in [("ACGT", "'A'"), ([[0, 2]], "value 2"), ([["0"], "1"], "lists")]:
        with pytest.raises(ValueError, match=problem):
            DECODER.decode(words)
    for keys in [dict(algorithm="trellis"), dict(channel=dict(type="bsc", crossover=0.1))]:
        with pytest.raises(ValueError, match="`ids` or `bec-deletion`"):
            pg.Decoder(CODE, **keys)
