//! Tables and plots of polarguard results. Everything is returned; no file is touched.
//!
//! ```
//! use report::{Row, Table};
//!
//! let mut row = Row::default();
//! row.settings.set("ebn0_db", 3.0);
//! row.results.set_interval("tep", 1e-3, 9e-4, 1.1e-3);
//! let table = Table::new("demo", "error-rates", &["ebn0_db"], vec![row]);
//! assert_eq!(table.to_csv()?, "ebn0_db,tep,tep_low,tep_high\n3.0,0.001,0.0009,0.0011\n");
//! assert!(report::Plot::new("Demo").to_svg(&[("", &table)])?.starts_with("<svg"));
//! # Ok::<(), report::ReportError>(())
//! ```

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
