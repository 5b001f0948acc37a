//! A channel that is a Python function.

use channels::{ChannelError, ChannelFamily, ChannelRng, DynChannel, Level};
use codes::Simd;
use numpy::{IntoPyArray, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use rand::Rng;

use super::{BATCH, Function, RAISED};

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
        let n = llrs.len() / codewords.len();
        let bits: Vec<u8> = codewords
            .iter()
            .flat_map(|word| (0..n).map(|index| (word[index / 64] >> (index % 64) & 1) as u8))
            .collect();
        let (ebn0_db, rate, seed) = (self.ebn0_db, self.rate, rng.next_u64());
        let answer = self.function.call(move |function, parameters| {
            let bits = bits.into_pyarray(function.py());
            let answer = function.call1((parameters, bits, n, ebn0_db, rate, seed))?;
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
