//! Rows of text under headings, for a terminal or a page.

use super::text::count;
use std::fmt;

#[derive(Clone, Copy)]
pub(super) enum Column {
    Words(&'static str),
    /// Aligned to the right.
    Figures(&'static str),
}

impl Column {
    pub fn heading(self) -> &'static str {
        let (Self::Words(heading) | Self::Figures(heading)) = self;
        heading
    }
}

pub(super) struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<String>>,
    /// How many further rows there are.
    pub omitted: usize,
}

impl Table {
    pub fn new<const N: usize>(
        columns: [Column; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        let rows = rows.into_iter().map(Vec::from).collect();
        Self { columns: columns.into(), rows, omitted: 0 }
    }

    pub fn followed_by(self, omitted: usize) -> Self {
        Self { omitted, ..self }
    }

    pub fn first(mut self, rows: usize) -> Self {
        self.omitted += self.rows.len().saturating_sub(rows);
        self.rows.truncate(rows);
        self
    }
}

/// Indented lines. A table with no rows has no headings either.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// A longer cell pushes its own row out of line, and not all the others.
        const WIDEST: usize = 80;
        let headings: Vec<_> = self.columns.iter().map(|column| column.heading().into()).collect();
        let rows = || [&headings].into_iter().filter(|_| !self.rows.is_empty()).chain(&self.rows);
        let width = |column: usize| rows().map(|row| row[column].chars().count()).max();
        let widths: Vec<_> =
            (0..headings.len()).map(|column| width(column).unwrap_or(0).min(WIDEST)).collect();
        for row in rows() {
            let cells = row.iter().zip(&self.columns).zip(&widths);
            let cells = cells.map(|((cell, column), &width)| match column {
                Column::Words(_) => format!("  {cell:<width$}"),
                Column::Figures(_) => format!("  {cell:>width$}"),
            });
            writeln!(f, "{}", cells.collect::<String>().trim_end())?;
        }
        if self.omitted > 0 {
            writeln!(f, "  … {} more", count(self.omitted))?;
        }
        Ok(())
    }
}
