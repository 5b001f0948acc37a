//! The frames in a variable of MATLAB or Octave. The variable is read whole.

use config::internal::{Array, Workspace, transposed};

use super::shape::Wanted;
use super::source::Source;

pub(super) struct Variable {
    /// The arrays that the variable was given, each with one frame after another.
    arrays: std::iter::Peekable<std::vec::IntoIter<Array>>,
    /// The number of bytes that have been read of the current array.
    position: usize,
    width: usize,
    is_unsigned: bool,
}

impl Variable {
    /// The variable that `wanted` selects, and a note that names the others if the user did not select it by name. A log
    /// may assign to one variable many times, and the frames of all those assignments then follow each other.
    pub(super) fn read(bytes: &[u8], wanted: Wanted<'_>) -> Result<(Self, Option<String>), String> {
        let workspace = Workspace::read(bytes)?;
        let contents = wanted.contents();
        let chosen = workspace.choose(&wanted.choice(&contents), |variable| {
            variable.shape.as_ref().is_some_and(|shape| wanted.fits(shape))
        })?;
        let mut arrays = chosen.assignments()?;
        for array in &mut arrays {
            if wanted.frames(&array.shape, true, None)?.1 {
                array.bytes = transposed(&array.bytes, wanted.width, array.element.size);
            }
        }
        arrays.retain(|array| !array.bytes.is_empty());
        let others = workspace.others(chosen).filter(|_| wanted.variable.is_none());
        let note = others.map(|others| {
            format!("reading `{}`, and passing over {others}", study::quote(&chosen.name))
        });
        let is_unsigned = arrays.iter().any(|array| array.is_unsigned);
        let arrays = arrays.into_iter().peekable();
        Ok((Self { arrays, position: 0, width: wanted.width, is_unsigned }, note))
    }
}

impl Source for Variable {
    fn append_next(&mut self, values: &mut Vec<f32>) -> Result<bool, String> {
        let Some(array) = self.arrays.peek() else { return Ok(false) };
        let end = self.position + self.width * array.element.size;
        array.element.extend(&array.bytes[self.position..end], values);
        self.position = end % array.bytes.len();
        if self.position == 0 {
            self.arrays.next();
        }
        Ok(true)
    }

    fn is_ready(&self) -> bool {
        true
    }

    fn is_unsigned(&self) -> bool {
        self.is_unsigned
    }
}
