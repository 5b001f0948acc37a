//! Channels, the two ends of hybrid ARQ, and the decoder for deletions.

use std::convert::Infallible;

use harq::{Feedback, HarqError, Sender};
use montecarlo::Stream;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use study::{DeletionSettings, HarqEnds, Registry, Transmitter};

use crate::arrays::{map_rows, packed, unpack};
use crate::code::Code;
use crate::errors::{bad, guarded, json};

#[pyclass(frozen, module = "polarguard._core")]
pub(crate) struct Channel(Transmitter);

#[pymethods]
impl Channel {
    #[new]
    fn new(tables: &str) -> PyResult<Self> {
        guarded(|| {
            Transmitter::from_value(&json(tables)?, &Registry::default()).map(Self).map_err(bad)
        })
    }

    #[getter]
    fn deletions(&self) -> usize {
        if let Transmitter::Deletions(_, deletions) = self.0 { deletions } else { 0 }
    }

    /// Whether the received words differ in length.
    #[getter]
    fn is_ragged(&self) -> bool {
        matches!(&self.0, Transmitter::Soft(channel) if channel.observation().is_sequence())
    }

    /// Flat LLRs, or for deletions flat symbols with −1 for an erasure. Words that differ in length are padded with −1
    /// to one length.
    fn transmit<'py>(
        &self,
        py: Python<'py>,
        words: PyReadonlyArrayDyn<'py, u8>,
        n: usize,
        seed: u64,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (words, stream) = (words.as_slice()?, Stream::new(seed, "transmit"));
        let start = || Ok::<_, Infallible>(Vec::new());
        Ok(match &self.0 {
            Transmitter::Soft(channel) if self.is_ragged() => {
                let kind = channel.observation();
                let length = kind.frame_length(n);
                let start = || Ok::<_, Infallible>(vec![0.0; length]);
                map_rows(py, words, [n, length], start, |values, frame, word, bits| {
                    channel.transmit(packed(word).words(), &mut stream.rng(frame as u64), values);
                    bits.fill(-1);
                    let symbols = kind.read(values).symbols().unwrap_or_default();
                    bits.iter_mut().zip(symbols).for_each(|(bit, &own)| *bit = i8::from(own < 0.0));
                    Ok(())
                })?
                .into_pyarray(py)
                .into_any()
            }
            Transmitter::Soft(channel) => {
                map_rows(py, words, [n, n], start, |_, frame, word, llrs| {
                    channel.transmit(packed(word).words(), &mut stream.rng(frame as u64), llrs);
                    Ok(())
                })?
                .into_pyarray(py)
                .into_any()
            }
            Transmitter::Deletions(channel, deletions) => {
                map_rows(py, words, [n, n - deletions], start, |received, frame, word, symbols| {
                    channel.transmit(packed(word).words(), &mut stream.rng(frame as u64), received);
                    symbols
                        .iter_mut()
                        .zip(received)
                        .for_each(|(symbol, received)| *symbol = received.map_or(-1, i8::from));
                    Ok(())
                })?
                .into_pyarray(py)
                .into_any()
            }
        })
    }
}

#[pyclass(frozen, module = "polarguard._core")]
pub(crate) struct Harq(HarqEnds);

#[pymethods]
impl Harq {
    #[new]
    fn new(tables: &str) -> PyResult<Self> {
        guarded(|| HarqEnds::from_value(&json(tables)?).map(Self).map_err(bad))
    }

    /// n, the message bits and the rounds.
    #[getter]
    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.scheme.n(), self.0.scheme.message_bits(), self.0.scheme.rounds())
    }

    fn send<'py>(
        &self,
        py: Python<'py>,
        messages: PyReadonlyArrayDyn<'py, u8>,
    ) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let (n, k, rounds) = self.sizes();
        let send = |sender: &mut Sender, _, message: &[u8], blocks: &mut [u8]| {
            unpack(sender.start(&packed(message))?, blocks);
            for block in blocks.chunks_mut(n).skip(1) {
                sender.respond(Feedback::Nack).into_iter().for_each(|bits| unpack(bits, block));
            }
            Ok::<_, HarqError>(())
        };
        Ok(map_rows(
            py,
            messages.as_slice()?,
            [k, rounds * n],
            || Ok(Sender::new(&self.0.scheme)),
            send,
        )?
        .into_pyarray(py))
    }

    /// For each message: its bits, whether it is delivered, whether it is acknowledged, and the rounds used.
    fn receive<'py>(
        &self,
        py: Python<'py>,
        symbols: PyReadonlyArrayDyn<'py, f32>,
        blocks: usize,
    ) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let (n, k, _) = self.sizes();
        let receive = |receiver: &mut harq::HarqReceiver, _, symbols: &[f32], row: &mut [u8]| {
            receiver.reset();
            for block in symbols.chunks(n) {
                let reply = receiver.receive(block)?;
                row[k + 2] += 1;
                if let Some(message) = reply.delivery {
                    unpack(message, row);
                    (row[k], row[k + 1]) = (1, u8::from(reply.feedback == Feedback::Ack));
                    break;
                }
            }
            Ok(())
        };
        Ok(map_rows(py, symbols.as_slice()?, [blocks * n, k + 3], || self.0.receiver(), receive)?
            .into_pyarray(py))
    }
}

#[pyclass(frozen, module = "polarguard._core")]
pub(crate) struct DeletionDecoder(DeletionSettings);

#[pymethods]
impl DeletionDecoder {
    #[new]
    fn new(code: &Code, tables: &str) -> PyResult<Self> {
        guarded(|| {
            DeletionSettings::from_value(code.0.polar().map_err(bad)?.first(), &json(tables)?)
                .map(Self)
                .map_err(bad)
        })
    }

    #[getter]
    fn symbols(&self) -> usize {
        self.0.code.n() - self.0.deletions
    }

    /// For each frame: its message, whether it is accepted, and the size of its list.
    fn decode<'py>(
        &self,
        py: Python<'py>,
        symbols: PyReadonlyArrayDyn<'py, i8>,
    ) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let (code, k) = (&self.0.code, self.0.code.k());
        let rows = map_rows(
            py,
            symbols.as_slice()?,
            [self.symbols(), k + 2],
            || self.0.decoder(),
            |decoder, _, symbols, row| {
                let received: Vec<_> =
                    symbols.iter().map(|&symbol| (symbol >= 0).then_some(symbol == 1)).collect();
                let decision = decoder.decode(&received, |_| {})?;
                if let Some(input) = decision.input {
                    row.iter_mut()
                        .zip(code.message_of(input.words()).iter().chain([true]))
                        .for_each(|(cell, bit)| *cell = bit.into());
                }
                row[k + 1] = decision.list_size as u32;
                Ok(())
            },
        )?;
        Ok(rows.into_pyarray(py))
    }
}
