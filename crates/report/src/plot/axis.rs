//! Scales, ranges and ticks.

use crate::markup::{self, raised};

/// Coordinates of this magnitude or more are treated as infinite and are not drawn.
pub(super) const MAX_COORDINATE: f64 = 1e100;

#[derive(Clone, PartialEq, serde::Serialize)]
pub(super) enum Scale {
    Linear,
    /// Logarithmic, with ticks at powers of ten.
    Decades,
    /// Logarithmic, with ticks at powers of two.
    Octaves,
    /// Named categories, at the coordinates 0, 1, 2, …
    Categories(Vec<String>),
}

/// An axis. `low` and `high` are axis coordinates, to which [`Axis::coordinate`] maps data values.
#[derive(Clone, serde::Serialize)]
pub(super) struct Axis {
    #[serde(serialize_with = "markup::serialize")]
    pub(super) title: String,
    pub(super) scale: Scale,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Axis {
    /// An axis that covers `values`, or else `range` if that is given and valid on this scale.
    pub(super) fn new(
        title: String,
        scale: Scale,
        values: impl Iterator<Item = f64>,
        range: Option<[f64; 2]>,
    ) -> Self {
        let mut axis = Self { title, scale, low: 0.0, high: 0.0 };
        let coordinates = values
            .map(|value| axis.coordinate(value))
            .filter(|coordinate| coordinate.abs() < MAX_COORDINATE);
        let (low, high) = coordinates
            .map(|coordinate| (coordinate, coordinate))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((-1.0, 0.0));
        let margin = if high - low > 1e-9 * high.abs() {
            0.05 * (high - low)
        } else {
            0.05 * high.abs() + 0.05
        };
        let mut ends = match axis.scale {
            Scale::Decades => {
                // A bound can fall to 1e-300, which would flatten everything of interest, so the axis spans at most 20
                // decades.
                let top = (high - 1e-9).ceil();
                [(low - 0.1).floor().max(top - 20.0), top]
            }
            Scale::Categories(_) => [low - 0.5, high + 0.5],
            Scale::Octaves if high - low < 1.0 => [low.floor() - 0.1, high.ceil() + 0.1],
            Scale::Linear | Scale::Octaves => [low - margin, high + margin],
        };
        if let Some(range) = range {
            // An end that the scale cannot show, such as 0 on a logarithmic axis, is replaced by the automatic end.
            let given = [0, 1].map(|end| {
                Some(axis.coordinate(range[end]))
                    .filter(|coordinate| coordinate.abs() < MAX_COORDINATE)
                    .unwrap_or(ends[end])
            });
            ends =
                if given[1] - given[0] > 1e-9 * given[1].abs().max(1e-90) { given } else { ends };
        }
        [axis.low, axis.high] = ends;
        axis
    }

    pub(super) fn coordinate(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Decades => value.log10(),
            Scale::Octaves => value.log2(),
            Scale::Linear | Scale::Categories(_) => value,
        }
    }

    pub(super) fn value(&self, coordinate: f64) -> f64 {
        match self.scale {
            Scale::Decades => 10_f64.powf(coordinate),
            Scale::Octaves => coordinate.exp2(),
            Scale::Linear | Scale::Categories(_) => coordinate,
        }
    }

    /// How far along the axis a coordinate lies, from 0 to 1.
    pub(super) fn fraction(&self, coordinate: f64) -> f64 {
        (coordinate - self.low) / (self.high - self.low)
    }

    pub(super) fn holds(&self, coordinate: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.fraction(coordinate))
    }

    fn multiples(&self, step: f64) -> impl Iterator<Item = f64> + use<> {
        ((self.low / step - 1e-9).ceil() as i64..=(self.high / step + 1e-9).floor() as i64)
            .map(move |count| count as f64 * step)
    }

    /// The coordinates and labels of the major ticks, of which there are at most about `most`.
    pub(super) fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        let whole = || self.multiples(((self.high - self.low) / most as f64).ceil());
        let number =
            |value: f64, decimals: usize| format!("{:.decimals$}", value + 0.0).replace('-', "−");
        match &self.scale {
            Scale::Categories(names) => names
                .iter()
                .zip(0..)
                .map(|(name, coordinate)| (f64::from(coordinate), name.clone()))
                .filter(|tick| self.holds(tick.0))
                .collect(),
            Scale::Octaves if whole().count() > 1 => {
                whole().map(|coordinate| (coordinate, coordinate.exp2().to_string())).collect()
            }
            Scale::Decades if whole().count() > 1 => whole()
                .map(|coordinate| {
                    (
                        coordinate,
                        if coordinate == 0.0 {
                            "1".to_owned()
                        } else {
                            format!("10{}", raised(coordinate as i32))
                        },
                    )
                })
                .collect(),
            _ => {
                let even = Self {
                    title: String::new(),
                    scale: Scale::Linear,
                    low: self.value(self.low),
                    high: self.value(self.high),
                };
                let least = (even.high - even.low) / most as f64;
                let decade = 10_f64.powf(least.log10().floor());
                let step = decade
                    * [1.0, 2.0, 5.0]
                        .into_iter()
                        .find(|factor| factor * decade >= least)
                        .unwrap_or(10.0);
                let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
                even.multiples(step)
                    .map(|value| (self.coordinate(value), number(value, decimals)))
                    .collect()
            }
        }
    }

    /// The coordinates of the minor grid lines between decades.
    pub(super) fn minor_ticks(&self) -> Vec<f64> {
        if self.scale != Scale::Decades || self.high - self.low > 8.0 {
            return Vec::new();
        }
        let decades = self.low.floor() as i32..self.high.ceil() as i32;
        decades
            .flat_map(|decade| {
                (2..10).map(move |digit| f64::from(decade) + f64::from(digit).log10())
            })
            .filter(|&coordinate| self.holds(coordinate))
            .collect()
    }
}
