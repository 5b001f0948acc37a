//! One self-contained HTML page.

use minijinja::Environment;
use serde::Serialize;

use crate::summary::Summary;
use crate::{Plot, ReportError, Table};

/// A page of plots, each followed by its tables. It loads nothing and runs no script.
#[derive(Debug, Clone, Serialize)]
pub struct Page {
    title: String,
    sections: Vec<Section>,
}

#[derive(Debug, Clone, Default, Serialize)]
struct Section {
    heading: String,
    /// Drawn here with its text escaped, so the template may trust it.
    svg: String,
    listings: Vec<Listing>,
}

#[derive(Debug, Clone, Serialize)]
struct Listing {
    kind: String,
    caption: String,
    summary: Summary,
}

impl Page {
    /// An empty page.
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), sections: Vec::new() }
    }

    /// Starts a section with a plot of `tables`, and returns the plot's SVG.
    pub fn add_plot(
        &mut self,
        heading: &str,
        plot: &Plot,
        tables: &[(&str, &Table)],
    ) -> Result<&str, ReportError> {
        self.sections.push(Section {
            heading: heading.to_owned(),
            svg: plot.to_svg(tables)?,
            listings: Vec::new(),
        });
        Ok(self.sections.last().map_or("", |section| &section.svg))
    }

    /// Adds a table with its settings to the latest section.
    pub fn add_table(&mut self, table: &Table, caption: &str) {
        let listing = Listing {
            kind: table.kind.clone(),
            caption: caption.to_owned(),
            summary: table.summary(),
        };
        match self.sections.last_mut() {
            Some(section) => section.listings.push(listing),
            None => self.sections.push(Section {
                heading: table.name.clone(),
                svg: String::new(),
                listings: vec![listing],
            }),
        }
    }

    /// The document.
    pub fn to_html(&self) -> Result<String, ReportError> {
        // The name's extension turns escaping on.
        let html =
            Environment::new().render_named_str("page.html", include_str!("page.html"), self);
        html.map_err(|error| ReportError::Page(error.to_string()))
    }
}
