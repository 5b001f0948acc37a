//! Which axis of an array holds a frame, and which of several arrays is meant.

use clap::ValueEnum;
use config::internal::Choice;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Axis {
    Rows,
    Columns,
}

/// The frame length, and the user's choice of axis and variable, by which an array is selected and read.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'a> {
    pub(super) width: usize,
    pub(super) axis: Option<Axis>,
    pub(super) variable: Option<&'a str>,
}

impl Wanted<'_> {
    /// The number of frames, and whether the stored values must be transposed to give them one after
    /// the other. `usual` is the axis that the format implies, if it implies one.
    pub(super) fn frames(
        &self,
        shape: &[u64],
        is_column_major: bool,
        usual: Option<Axis>,
    ) -> Result<(u64, bool), String> {
        let (width, count) = (
            self.width as u64,
            shape.iter().fold(1_u64, |count, &axis| count.saturating_mul(axis)),
        );
        let long: Vec<u64> = shape.iter().copied().filter(|&axis| axis != 1).collect();
        if long.len() <= 1 && count.is_multiple_of(width)
            || width == 1 && shape.last() == Some(&1) && !is_column_major
        {
            return Ok((count / width, false));
        }
        let (in_columns, in_rows) = (long.first() == Some(&width), long.last() == Some(&width));
        let is_transposed = match (self.axis.or(usual), in_rows, in_columns) {
            (None, true, true) => {
                return Err(format!(
                    "the array has shape {shape:?}; say where a frame lies with --frames-in rows or --frames-in columns"
                ));
            }
            (None | Some(Axis::Rows), true, _) => is_column_major,
            (None | Some(Axis::Columns), _, true) => !is_column_major,
            _ => {
                let advice = if in_columns {
                    "; if frames are its columns, add --frames-in columns"
                } else {
                    ""
                };
                return Err(format!(
                    "the array has shape {shape:?}, but a frame has {width} values{advice}"
                ));
            }
        };
        if is_transposed && long.len() > 2 {
            return Err("a frame of this array is not contiguous; reshape it to two axes, or save it after numpy.ascontiguousarray".to_owned());
        }
        Ok((count / width, is_transposed))
    }

    /// Whether an array of this shape holds whole frames.
    pub(super) fn fits(&self, shape: &[u64]) -> bool {
        let holds_frames = |axis| {
            Self { axis: Some(axis), ..*self }.frames(shape, axis == Axis::Columns, None).is_ok()
        };
        !shape.contains(&0) && [Axis::Rows, Axis::Columns].into_iter().any(holds_frames)
    }

    pub(super) fn contents(&self) -> String {
        format!("frames of {} values", self.width)
    }

    pub(super) fn choice<'c>(&'c self, contents: &'c str) -> Choice<'c> {
        Choice { name: self.variable, option: "--variable", contents }
    }
}
