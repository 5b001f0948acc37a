//! One self-contained HTML page.

use std::fmt::{self, Write};

use serde::Serialize;

use crate::summary::Summary;
use crate::{Plot, ReportError, Table};

const READING_NOTE: &str = "Brackets and bars are 95 % confidence intervals. \
                            TEP is the total and UEP the undetected error probability.";

/// A page of plots, each followed by its tables. It loads nothing and runs no script.
#[derive(Debug, Clone, Serialize)]
pub struct Page {
    title: String,
    sections: Vec<Section>,
}

#[derive(Debug, Clone, Default, Serialize)]
struct Section {
    heading: String,
    /// The plot. The SVG writer has escaped its text already, so the page includes it unchanged.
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
    ///
    /// # Errors
    /// [`ReportError::Drawing`] if [`Plot::to_svg`] fails.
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

    /// The page as an HTML document.
    ///
    /// # Errors
    /// [`ReportError::Page`] if formatting the text fails, which no content of the page can cause.
    pub fn to_html(&self) -> Result<String, ReportError> {
        let mut html = String::new();
        self.write(&mut html).map_err(|error| ReportError::Page(error.to_string()))?;
        Ok(html)
    }

    fn write(&self, html: &mut String) -> fmt::Result {
        let (title, style) = (Escaped(&self.title), include_str!("page.css"));
        write!(
            html,
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<h1>{title}</h1>
<p class="note">{READING_NOTE}</p>
<nav>"#
        )?;
        for (number, section) in (1..).zip(&self.sections) {
            write!(html, "<a href=\"#section-{number}\">{}</a> ", Escaped(&section.heading))?;
        }
        writeln!(html, "</nav>")?;
        for (number, section) in (1..).zip(&self.sections) {
            writeln!(html, "\n<section id=\"section-{number}\">")?;
            writeln!(html, "<h2>{}</h2>\n{}", Escaped(&section.heading), section.svg)?;
            for listing in &section.listings {
                listing.write(html)?;
            }
            writeln!(html, "\n</section>")?;
        }
        write!(html, "\n</body>\n</html>")
    }
}

impl Listing {
    fn write(&self, html: &mut String) -> fmt::Result {
        let Summary { common, header, cells, unfinished } = &self.summary;
        write!(html, "\n<p class=\"settings\"><span>kind = {}</span>", Escaped(&self.kind))?;
        for (column, value) in common {
            write!(html, "<span>{} = {}</span>", Escaped(column), Escaped(value))?;
        }
        writeln!(html, "</p>")?;
        if *unfinished > 0 {
            writeln!(
                html,
                "<p><strong>Unfinished: {unfinished} of {} points are still to come.</strong> \
                 If the run has stopped, the same command goes on from here.</p>",
                cells.len()
            )?;
        }
        write!(html, "<div class=\"scroll\"><table>\n<thead><tr>")?;
        for column in header {
            write!(html, "<th scope=\"col\">{}</th>", Escaped(column))?;
        }
        writeln!(html, "</tr></thead>\n<tbody>")?;
        for row in cells {
            write!(html, "<tr>")?;
            for cell in row {
                write!(html, "<td>{}</td>", Escaped(cell))?;
            }
            writeln!(html, "</tr>")?;
        }
        writeln!(html, "</tbody>\n</table></div>")?;
        writeln!(html, "<p class=\"note\">{}</p>", Escaped(&self.caption))
    }
}

/// Displays text so that it can neither open a tag or an entity nor end an attribute.
struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => formatter.write_str("&amp;"),
            '<' => formatter.write_str("&lt;"),
            '>' => formatter.write_str("&gt;"),
            '"' => formatter.write_str("&quot;"),
            '\'' | '/' => write!(formatter, "&#x{:x};", u32::from(character)),
            _ => formatter.write_char(character),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Row;

    #[test]
    fn every_text_that_a_user_supplies_is_escaped() {
        const RAW: &str = "</b a=\"1\" c='é'>&lt;";
        const ESCAPED: &str = "&lt;&#x2f;b a=&quot;1&quot; c=&#x27;é&#x27;&gt;&amp;lt;";
        let mut row = Row::default();
        row.settings.set(RAW, RAW);
        row.results.set(&format!("result {RAW}"), RAW);
        let mut page = Page::new(RAW);
        page.add_table(&Table::new(RAW, RAW, &[], vec![row]), RAW);
        let html = page.to_html().unwrap();
        // The title and the heading appear twice each. The kind, the caption, and the name and the value of the
        // setting and of the result appear once each.
        assert_eq!(html.matches(ESCAPED).count(), 10);
        assert!(!html.contains(RAW) && html.ends_with("</html>"));
    }
}
