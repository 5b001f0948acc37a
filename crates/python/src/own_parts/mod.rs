//! Codes, channels, decoders and detectors that are Python functions.

mod channel;
mod code;
mod decoder;
mod detector;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use study::{BadInput, Keys, Registry};

use crate::job::{Caller, lock};

/// The number of frames in one call of a Python function. A simulation's first checkpoint has as many.
const BATCH: usize = 256;

const RAISED: &str = "the Python function raised an exception";

/// A part's table, its name, the key of its stored work, the names of its parameters, and the wrapped function.
pub(crate) type Part = (String, String, String, Vec<String>, Py<PyAny>);

pub(crate) fn registry(parts: Vec<Part>, caller: &Caller) -> Registry {
    parts.into_iter().fold(Registry::default(), |registry, (table, name, key, names, function)| {
        let (name, names) = (interned(name), names.into_iter().map(interned).collect::<Vec<_>>());
        let (function, caller) = (Arc::new(function), caller.clone());
        let (unbound, own) =
            (Function { key, parameters: String::new(), function, caller }, names.clone());
        let read = move |keys: &mut Keys<'_, '_>| unbound.with_parameters(keys, &own);
        match table.as_str() {
            "code" => registry.code(name, &names, move |keys| code::of(&read(keys)?, keys)),
            "channel" => registry.channel(name, &names, read),
            "decoder" => registry.block_decoder(name, &names, read),
            _ => registry.detector(name, &names, read),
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

/// A wrapped Python function, with the values of its named parameters at one point of a sweep.
#[derive(Clone)]
struct Function {
    key: String,
    /// A JSON object.
    parameters: String,
    function: Arc<Py<PyAny>>,
    caller: Caller,
}

// A job that panics is abandoned together with its parts.
impl std::panic::RefUnwindSafe for Function {}

impl Function {
    fn with_parameters(
        &self,
        keys: &mut Keys<'_, '_>,
        names: &[&'static str],
    ) -> Result<Self, BadInput> {
        let mut given = BTreeMap::new();
        for &name in names {
            given.extend(keys.scalar(name)?.map(|value| (name, value)));
        }
        let parameters = serde_json::json!(given).to_string();
        let key =
            if given.is_empty() { self.key.clone() } else { format!("{} {parameters}", self.key) };
        Ok(Self { key, parameters, ..self.clone() })
    }

    /// Runs `work` with the function and its parameters on the caller's thread. `None` if that raises an exception.
    fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Bound<'_, PyAny>, &str) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (function, parameters) = (Arc::clone(&self.function), self.parameters.clone());
        self.caller.call(move |py| work(function.bind(py), &parameters))
    }
}
