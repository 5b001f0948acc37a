//! Scales, ranges and tick labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

#[derive(Clone, serde::Serialize)]
pub(super) enum Scale {
    Linear,
    /// Logarithmic, with ticks at powers of ten.
    Decades,
    /// Logarithmic, with ticks at powers of two.
    Octaves,
    /// Names at 0, 1, 2, …
    Categories(Vec<String>),
}

/// An axis. Its coordinates are values after [`Axis::place`].
#[derive(Clone, serde::Serialize)]
pub(super) struct Axis {
    pub(super) title: String,
    pub(super) scale: Scale,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Axis {
    /// An axis that holds `values`.
    pub(super) fn new(title: String, scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let mut axis = Self { title, scale, low: 0.0, high: 0.0 };
        let places = values.map(|value| axis.place(value)).filter(|place| place.abs() < 1e100);
        let (low, high) = places
            .map(|place| (place, place))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((-1.0, 0.0));
        let margin = if high - low > 1e-9 * high.abs() {
            0.05 * (high - low)
        } else {
            0.05 * high.abs() + 0.05
        };
        (axis.low, axis.high) = match axis.scale {
            Scale::Decades => {
                // A bound can fall to 1e-300, which would flatten everything of interest.
                let top = (high - 1e-9).ceil();
                ((low - 0.15).floor().max(top - 20.0), top)
            }
            Scale::Categories(_) => (low - 0.5, high + 0.5),
            Scale::Octaves if high - low < 1.0 => (low.floor() - 0.1, high.ceil() + 0.1),
            Scale::Linear | Scale::Octaves => (low - margin, high + margin),
        };
        axis
    }

    pub(super) fn place(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Decades => value.log10(),
            Scale::Octaves => value.log2(),
            Scale::Linear | Scale::Categories(_) => value,
        }
    }

    fn whole_numbers(&self) -> impl Iterator<Item = f64> + use<> {
        (self.low.ceil() as i32..=self.high.floor() as i32).map(f64::from)
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(&place.clamp(self.low, self.high), limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match (&self.scale, hint.weight().allow_light_points()) {
            (Scale::Linear, false) => RangedCoordf64::from(self.range()).key_points(10),
            (_, false) => self.whole_numbers().collect(),
            (Scale::Decades, true) if self.high - self.low <= 8.0 => {
                let decades = self.whole_numbers().filter(|&decade| decade < self.high);
                decades
                    .flat_map(|decade| (2..10).map(move |digit| decade + f64::from(digit).log10()))
                    .collect()
            }
            (_, true) => Vec::new(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, &place: &f64) -> String {
        match &self.scale {
            Scale::Linear => format!("{}", (place * 1e9).round() / 1e9 + 0.0).replace('-', "−"),
            Scale::Octaves => place.exp2().to_string(),
            Scale::Categories(names) => names.get(place as usize).cloned().unwrap_or_default(),
            Scale::Decades if place == 0.0 => "1".to_owned(),
            Scale::Decades => {
                let raised = |digit: char| {
                    digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize))
                };
                "10".chars()
                    .chain(place.to_string().chars().map(|digit| raised(digit).unwrap_or('⁻')))
                    .collect()
            }
        }
    }
}
