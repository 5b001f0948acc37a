#![doc = include_str!("../README.md")]

mod canvas;
mod markup;
mod page;
mod plot;
mod shorten;
mod summary;
mod table;
mod text;

pub use fields::{Fields, Role, Value};
pub use page::Page;
pub use plot::{Format, Labels, Overlay, Plot, Style};
pub use table::{Row, Table, UNFINISHED};

/// Why a table or a plot could not be written out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReportError {
    /// The CSV writer failed.
    #[error("the CSV could not be written: {0}")]
    Csv(String),
    /// The drawing library failed.
    #[error("the plot could not be drawn: {0}")]
    Drawing(String),
    /// The HTML text could not be formatted.
    #[error("the page could not be made: {0}")]
    Page(String),
}
