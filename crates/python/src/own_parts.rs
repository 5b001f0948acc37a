//! Decoders and channels that are Python functions.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use channels::{ChannelError, ChannelFamily, ChannelRng, DynChannel, Level};
use codes::{BatchDecoder, BlockCode, DecodeError, DecodingAlgorithm, List, Needs, Simd};
use linear::Osd;
use numpy::{IntoPyArray, PyReadonlyArrayDyn};
use polar_core::{DecoderSettings, PolarAlgorithm, PolarCode};
use pyo3::prelude::*;
use rand::Rng;
use study::Registry;

use crate::arrays::packed;
use crate::job::{Caller, lock};

/// The number of frames in one call of a Python function. A simulation's first checkpoint has as many.
const BATCH: usize = 256;

const RAISED: &str = "the Python function raised an exception";

/// The table (`decoder` or `channel`), the part's name, the key of its stored work, and the wrapped function.
pub(crate) type Part = (String, String, String, Py<PyAny>);

pub(crate) fn registry(parts: Vec<Part>, caller: &Caller) -> Registry {
    parts.into_iter().fold(Registry::default(), |registry, (table, name, key, function)| {
        let function = Function { key, function: Arc::new(function), caller: caller.clone() };
        if table == "decoder" {
            registry.block_decoder(interned(name), &[], move |_| Ok(function.clone()))
        } else {
            registry.channel(interned(name), &[], move |_| Ok(function.clone()))
        }
    })
}

/// The registry needs `'static` names, so each distinct name is leaked, but only once.
fn interned(name: String) -> &'static str {
    static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut names = lock(&NAMES);
    let name = names.get(name.as_str()).copied().unwrap_or_else(|| name.leak());
    names.insert(name);
    name
}

#[derive(Clone)]
struct Function {
    key: String,
    function: Arc<Py<PyAny>>,
    caller: Caller,
}

// A job that panics is abandoned together with its parts.
impl std::panic::RefUnwindSafe for Function {}

impl DecodingAlgorithm for Function {
    fn key(&self) -> String {
        self.key.clone()
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        _: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        Ok(Box::new(Decoder(self.clone(), Arc::clone(code))))
    }

    fn gives_rivals(&self) -> bool {
        false
    }

    fn proxy(&self, list_size: usize) -> Option<Arc<dyn DecodingAlgorithm>> {
        Some(Arc::new(Proxy { list_size }))
    }
}

/// The decoder whose path metrics guide splitting: SCL for a polar code, and OSD of a low order for any other.
struct Proxy {
    list_size: usize,
}

impl DecodingAlgorithm for Proxy {
    fn key(&self) -> String {
        format!("proxy with a list of {}", self.list_size)
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        match code.downcast_ref::<PolarCode>() {
            Some(code) => {
                PolarAlgorithm::build(&DecoderSettings::list(self.list_size), code, needs)
            }
            None => Osd::as_proxy(self.list_size).build(code, needs),
        }
    }

    fn gives_margins(&self) -> bool {
        true
    }
}

struct Decoder(Function, Arc<dyn BlockCode>);

impl BatchDecoder for Decoder {
    fn batch_size(&self) -> usize {
        BATCH
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let (Self(Function { function, caller, .. }, code), frames) = (&*self, llrs.to_vec());
        let (function, n, k) = (Arc::clone(function), code.n(), code.k());
        let answer = caller.call(move |py| {
            let answer = function.bind(py).call1((frames.into_pyarray(py), n, k))?;
            let (messages, accepted): (PyReadonlyArrayDyn<'_, u8>, PyReadonlyArrayDyn<'_, u8>) =
                answer.extract()?;
            Ok((messages.as_slice()?.to_vec(), accepted.as_slice()?.to_vec()))
        });
        let (messages, accepted) = answer.ok_or_else(|| DecodeError::Other(RAISED.to_owned()))?;
        for ((list, llrs), (message, accepted)) in
            lists.iter_mut().zip(llrs.chunks(n)).zip(messages.chunks(k).zip(accepted))
        {
            list.set_block_message(&**code, &packed(message), llrs, accepted == 1)?;
        }
        Ok(())
    }
}

impl ChannelFamily for Function {
    fn key(&self) -> String {
        self.key.clone()
    }

    /// The noise must not depend on the key, since a function without a key of its own gets a new one in each run.
    fn noise_name(&self) -> String {
        "python".to_owned()
    }

    fn channel(
        &self,
        level: Level,
        rate: f64,
        _: Simd,
    ) -> Result<Box<dyn DynChannel>, ChannelError> {
        Ok(Box::new(Channel { function: self.clone(), ebn0_db: level.get(), rate }))
    }
}

struct Channel {
    function: Function,
    ebn0_db: f64,
    rate: f64,
}

impl DynChannel for Channel {
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, llrs: &mut [f32]) {
        if self.transmit_batch(&[codeword], rng, llrs).is_err() {
            llrs.fill(f32::NAN);
        }
    }

    fn batch_size(&self) -> usize {
        BATCH
    }

    fn transmit_batch(
        &self,
        codewords: &[&[u64]],
        rng: &mut ChannelRng,
        llrs: &mut [f32],
    ) -> Result<(), ChannelError> {
        let (function, n) = (Arc::clone(&self.function.function), llrs.len() / codewords.len());
        let bits: Vec<u8> = codewords
            .iter()
            .flat_map(|word| (0..n).map(|index| (word[index / 64] >> (index % 64) & 1) as u8))
            .collect();
        let (ebn0_db, rate, seed) = (self.ebn0_db, self.rate, rng.next_u64());
        let answer = self.function.caller.call(move |py| {
            let answer =
                function.bind(py).call1((bits.into_pyarray(py), n, ebn0_db, rate, seed))?;
            Ok(answer.extract::<PyReadonlyArrayDyn<'_, f32>>()?.as_slice()?.to_vec())
        });
        llrs.copy_from_slice(
            &answer
                .filter(|answer| answer.len() == llrs.len())
                .ok_or(ChannelError::Other(RAISED))?,
        );
        Ok(())
    }
}
