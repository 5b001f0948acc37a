//! The variables that MATLAB and Octave save, in all their formats but Octave's binary ones.
//!
//! A file is first listed, and only the chosen variable is then decompressed. The members of structs and cell arrays
//! are variables of their own, with names such as `rx.llr`, `rx(2).llr` and `frames{3}`.

mod array;
mod hdf5;
mod level4;
mod level5;
mod level7_3;
mod literal;
mod octave;
mod script;
mod statements;
#[cfg(test)]
mod tests;

pub use self::array::Array;
use crate::arrays::{Choice, Listed, abridged};
use crate::error::quote;
use crate::text;

/// The most bytes of a variable after decompression.
const LARGEST: u64 = 256 << 20;

/// A struct or a cell array is passed over if it has more elements, lies deeper, or comes after more variables.
const MOST_ELEMENTS: u64 = 10_000;
const DEEPEST: usize = 16;
const MOST_VARIABLES: usize = 100_000;

/// Early files of version 7.3 say 7.0. Those of version 7 say 5.0.
const HDF5_HEADER: &[u8] = b"MATLAB 7.";

const CUT_OFF: &str = "the file is cut off; copy or save it again";
const COMPUTED: &str = "not plain numbers";
const DAMAGED: &str = "the file is damaged";
const COMPLEX: &str = "it is complex; samples must be demodulated to LLRs first";
const TOO_LARGE: &str = "it is over the limit of 256 MiB after decompression; \
    split it, or save LLRs as a .npy file, which has no limit";

type Loader<'a> = Box<dyn Fn() -> Result<Vec<Array>, String> + 'a>;

/// A numeric variable, whose values have not been read yet.
pub struct Variable<'a> {
    pub name: String,
    /// `None` if it cannot be told, in which case the values cannot be read either.
    pub shape: Option<Vec<u64>>,
    load: Loader<'a>,
}

impl Variable<'_> {
    /// Each array that the variable was given. Only a script or a log can have several.
    ///
    /// # Errors
    /// If the values are complex, too many, damaged, or the result of an expression.
    pub fn assignments(&self) -> Result<Vec<Array>, String> {
        (self.load)().map_err(|problem| format!("`{}`: {problem}", quote(&self.name)))
    }

    /// The variable's one array.
    ///
    /// # Errors
    /// As [`Self::assignments`], and if there are several.
    pub fn array(&self) -> Result<Array, String> {
        match <[Array; 1]>::try_from(self.assignments()?) {
            Ok([only]) => Ok(only),
            Err(all) => Err(format!(
                "`{}` is assigned {} times; leave one assignment",
                quote(&self.name),
                all.len()
            )),
        }
    }

    fn listed(&self) -> Listed<'_> {
        Listed { name: &self.name, shape: self.shape.as_deref() }
    }
}

/// The variables of a file.
#[derive(Default)]
pub struct Workspace<'a> {
    pub variables: Vec<Variable<'a>>,
    /// The name of each variable that is no numeric array, and what it is.
    passed_over: Vec<(String, &'static str)>,
}

impl<'a> Workspace<'a> {
    /// Whether a file that begins with `start` was written by `save`.
    pub fn is_saved(start: &[u8]) -> bool {
        level5::is_level5(start)
            || start.starts_with(HDF5_HEADER)
            || level4::is_level4(start)
            || octave::is_octave(start)
    }

    /// Whether a text that begins with `start` assigns arrays to variables, as in `x = [1 2 3];`.
    pub fn is_script(start: &str) -> bool {
        script::is_script(start)
    }

    /// Whether a text does more than write out the rows of one matrix of bits.
    pub(crate) fn is_program(text: &str) -> bool {
        let lines = text.lines().filter_map(|line| line.split(['#', '%']).next());
        statements::assignments(text).len() > 1
            || text.lines().any(|line| ["%{", "#{"].contains(&line.trim()))
            || !literal::is_bare(&lines.collect::<Vec<_>>().join("\n"))
    }

    /// Lists a file that was written by `save`, or else a script.
    ///
    /// # Errors
    /// If the file is neither, or is cut off or damaged so that its variables cannot be listed.
    pub fn read(bytes: &'a [u8]) -> Result<Self, String> {
        let mut workspace = Self::default();
        if bytes.starts_with(HDF5_HEADER) {
            level7_3::list(bytes, &mut workspace)
                .map_err(|problem| format!("this .mat file has version 7.3, and {problem}"))?;
        } else if level5::is_level5(bytes) {
            level5::list(bytes, &mut workspace)?;
        } else if level4::is_level4(bytes) {
            level4::list(bytes, &mut workspace)?;
        } else if text::is_text(&bytes[..bytes.len().min(4096)]) {
            let text = text::of_any_encoding(bytes)?;
            if octave::is_octave(bytes) {
                octave::list(&text, &mut workspace)?;
            } else {
                script::list(&text, &mut workspace);
            }
        } else {
            return Err("this is no .mat file of version 4 to 7.3".to_owned());
        }
        Ok(workspace)
    }

    /// The variable that `choice` names, or else the only one that `fits`. A variable of unknown shape always fits,
    /// so that no other is read in its place.
    ///
    /// # Errors
    /// If there is none, or several. The message names the file's variables.
    pub fn choose(
        &self,
        choice: &Choice<'_>,
        fits: impl Fn(&Variable<'a>) -> bool,
    ) -> Result<&Variable<'a>, String> {
        let listed = self.variables.iter().map(Variable::listed).collect();
        let may_fit = |index: usize| {
            let variable = &self.variables[index];
            variable.shape.is_none() || fits(variable)
        };
        match (choice.among(listed, may_fit), self.unread()) {
            (Ok(index), _) => Ok(&self.variables[index]),
            (Err(problem), Some(unread)) => Err(format!("{problem}. Passed over: {unread}")),
            (Err(problem), None) => Err(problem),
        }
    }

    /// The variables that are no numeric arrays, if there are any.
    pub fn unread(&self) -> Option<String> {
        let names = self.passed_over.iter().map(|(name, what)| format!("{} ({what})", quote(name)));
        (!self.passed_over.is_empty()).then(|| abridged(names))
    }

    /// The variables of a script whose values are computed.
    pub fn computed(&self) -> impl Iterator<Item = &str> {
        self.passed_over.iter().filter(|own| own.1 == COMPUTED).map(|own| own.0.as_str())
    }

    /// All variables but `chosen`, if there are any.
    pub fn others(&self, chosen: &Variable<'_>) -> Option<String> {
        let arrays = self.variables.iter().filter(|own| own.name != chosen.name);
        let arrays = (self.variables.len() > 1).then(|| Listed::list(arrays.map(Variable::listed)));
        [arrays, self.unread()].into_iter().flatten().reduce(|a, b| format!("{a}, {b}"))
    }

    fn add(
        &mut self,
        name: String,
        shape: Vec<u64>,
        load: impl Fn() -> Result<Array, String> + 'a,
    ) {
        let load = Box::new(move || load().map(|array| vec![array]));
        self.variables.push(Variable { name, shape: Some(shape), load });
    }

    fn add_unreadable(&mut self, name: String, shape: Option<Vec<u64>>, problem: &'static str) {
        self.variables.push(Variable { name, shape, load: Box::new(|| Err(problem.to_owned())) });
    }

    fn pass_over(&mut self, name: String, what: &'static str) {
        self.passed_over.push((name, what));
    }

    /// Whether the elements of a struct or a cell array are to be listed. If not, it is passed over.
    fn enters(&mut self, name: &str, elements: u64, depth: usize) -> bool {
        let is_small = elements <= MOST_ELEMENTS
            && depth < DEEPEST
            && self.variables.len() + self.passed_over.len() < MOST_VARIABLES;
        if !is_small {
            self.pass_over(name.to_owned(), "too many elements");
        }
        is_small
    }
}

/// The number of values in an array of this shape.
fn count(shape: &[u64]) -> u64 {
    shape.iter().fold(1, |count, &axis| count.saturating_mul(axis))
}

/// The name of a field of element `index` of a struct array with `elements` elements.
fn field_name(parent: &str, index: u64, elements: u64, field: &str) -> String {
    if elements == 1 {
        format!("{parent}.{field}")
    } else {
        format!("{parent}({}).{field}", index + 1)
    }
}

fn cell_name(parent: &str, index: u64) -> String {
    format!("{parent}{{{}}}", index + 1)
}
