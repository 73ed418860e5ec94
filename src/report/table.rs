//! A table of plain text, and its safe forms for a terminal, a page, a paper and a spreadsheet.

use super::latex;

pub struct Table {
    /// The header comes first.
    rows: Vec<Vec<String>>,
}

/// Text that stays text in HTML, attributes included.
pub fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(text.to_owned(), |text, (sign, entity)| text.replace(*sign, entity))
}

/// A number in full, or an empty cell.
pub fn number(value: Option<f64>) -> String {
    value.filter(|value| value.is_finite()).map_or(String::new(), |value| format!("{value:?}"))
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { rows: vec![header.into_iter().map(Into::into).collect()] }
    }

    /// A short row is filled with empty cells.
    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        let mut row: Vec<_> = row.into_iter().collect();
        row.resize(self.rows[0].len(), String::new());
        self.rows.push(row);
    }

    pub fn is_empty(&self) -> bool {
        self.rows.len() == 1
    }

    pub fn text(&self) -> String {
        let width = |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<_> = (0..self.rows[0].len()).filter_map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}"));
            cells.collect::<String>().trim_end().to_owned() + "\n"
        };
        self.rows.iter().map(line).collect()
    }

    pub fn html(&self) -> String {
        let line = |(index, row): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cells = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)));
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let rows: String = self.rows.iter().enumerate().map(line).collect();
        format!("<div class=\"table\"><table>\n{rows}</table></div>\n")
    }

    /// A `tabular`, without the columns that have no head.
    pub fn latex(&self) -> String {
        let shown = || (0..self.rows[0].len()).filter(|&k| k == 0 || !self.rows[0][k].is_empty());
        let line = |row: &Vec<String>| {
            Vec::from_iter(shown().map(|k| latex::escape(&row[k]))).join(" & ") + " \\\\\n"
        };
        let (head, body) =
            (line(&self.rows[0]), String::from_iter(self.rows[1..].iter().map(line)));
        let columns = "l".repeat(shown().count());
        format!(
            "\\begin{{tabular}}{{{columns}}}\n\\hline\n{head}\\hline\n{body}\\hline\n\\end{{tabular}}\n"
        )
    }

    pub fn csv(&self) -> Vec<u8> {
        csv(self.rows.iter().cloned())
    }
}

/// Rows of equal length as CSV. An apostrophe keeps a spreadsheet from running text as a formula.
pub fn csv(rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    let inert = |cell: String| {
        let formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
        if formula && !cell.parse().is_ok_and(f64::is_finite) { format!("'{cell}") } else { cell }
    };
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for row in rows {
        writer.write_record(row.into_iter().map(inert)).expect("memory takes any row");
    }
    writer.into_inner().expect("memory takes any row")
}
