//! What every `_cat` table shares: choosing columns, sorting rows, and printing them.

use std::cmp::Ordering;

use flotilla_model::json::did_you_mean;
use flotilla_model::units::format_byte_size;
use flotilla_model::{ErrorKind, Result, pattern};
use serde_json::{Map, Value};

use crate::edge::{Request, Response};
use crate::routes::timeouts::MetadataTimeout;

const BYTE_UNITS: &[(&str, u32)] = &[
    ("b", 0),
    ("k", 10),
    ("kb", 10),
    ("m", 20),
    ("mb", 20),
    ("g", 30),
    ("gb", 30),
    ("t", 40),
    ("tb", 40),
    ("p", 50),
    ("pb", 50),
];
const TIME_UNITS: [&str; 7] = ["d", "h", "m", "s", "ms", "micros", "nanos"];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cell {
    /// Not known, which is not the same as zero.
    Blank,
    Count(u64),
    Bytes(u64),
    Text(String),
}

/// One column of a table whose rows are made from `R`.
pub struct Column<R> {
    name: &'static str,
    /// Other names, separated by commas.
    aliases: &'static str,
    description: &'static str,
    by_default: bool,
    cell: fn(&R) -> Cell,
}

/// A column that is shown unless `h` says otherwise.
pub fn column<R>(
    name: &'static str,
    aliases: &'static str,
    description: &'static str,
    cell: fn(&R) -> Cell,
) -> Column<R> {
    Column {
        name,
        aliases,
        description,
        by_default: true,
        cell,
    }
}

impl<R> Column<R> {
    /// Shown only if `h` asks for it.
    pub fn optional(mut self) -> Self {
        self.by_default = false;
        self
    }

    fn answers_to(&self, asked: &str) -> bool {
        let mut names = self.aliases.split(',').chain([self.name]);
        names.any(|name| !name.is_empty() && pattern::matches(asked, name))
    }
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn count(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

/// How a request wants its table.
pub struct Layout {
    help: bool,
    with_header: bool,
    structured: bool,
    columns: Option<Vec<String>>,
    sort: Vec<String>,
    /// Sizes are shown in units of two to this power.
    byte_unit: Option<u32>,
}

impl Layout {
    pub fn take(request: &mut Request) -> Result<Self> {
        MetadataTimeout::skip(request)?;
        // No column holds a duration.
        request.choice("time", &TIME_UNITS.map(|unit| (unit, ())))?;
        let formats = [
            ("text", false),
            ("txt", false),
            ("json", true),
            ("yaml", true),
        ];
        let structured = request.choice("format", &formats)?;
        Ok(Self {
            help: request.flag("help")?.unwrap_or(false),
            with_header: request.flag("v")?.unwrap_or(false),
            structured: structured.unwrap_or_else(|| request.asks_for_json()),
            columns: request.list("h").filter(|names| !names.is_empty()),
            sort: request.list("s").unwrap_or_default(),
            byte_unit: request.choice("bytes", BYTE_UNITS)?,
        })
    }

    pub fn render<R>(&self, columns: &[Column<R>], mut rows: Vec<R>) -> Result<Response> {
        if self.help {
            return Ok(Response::text(help(columns)));
        }
        self.sort(columns, &mut rows)?;
        let shown = self.shown(columns);
        let cells = |row| shown.iter().map(move |(_, column)| (column.cell)(row));
        if self.structured {
            let object = |row| -> Map<String, Value> {
                let keys = shown.iter().map(|(heading, _)| heading.to_string());
                keys.zip(cells(row).map(|c| self.spell(c).into())).collect()
            };
            return Ok(Response::json(&Vec::from_iter(rows.iter().map(object))));
        }
        let is_figure = |cell| matches!(cell, Cell::Count(_) | Cell::Bytes(_));
        let holds_figures = |column: &Column<R>| rows.iter().map(column.cell).any(is_figure);
        let to_right: Vec<_> = shown.iter().map(|(_, c)| holds_figures(c)).collect();
        let header = shown.iter().map(|(heading, _)| heading.to_string());
        let line = |row| Vec::from_iter(cells(row).map(|c| self.spell(c).unwrap_or_default()));
        let header = self.with_header.then(|| header.collect());
        let lines: Vec<_> = header.into_iter().chain(rows.iter().map(line)).collect();
        Ok(Response::text(align(&lines, &to_right, " ")))
    }

    /// Each column to show, under the name that it was asked for by. Scripts name columns that
    /// only Elasticsearch has, so as there, an unknown name is passed over.
    fn shown<'a, R>(&'a self, columns: &'a [Column<R>]) -> Vec<(&'a str, &'a Column<R>)> {
        let Some(names) = &self.columns else {
            let defaults = columns.iter().filter(|column| column.by_default);
            return defaults.map(|column| (column.name, column)).collect();
        };
        let mut shown = Vec::new();
        for name in names {
            for column in columns.iter().filter(|column| column.answers_to(name)) {
                let is_wildcard = pattern::is_wildcard(name);
                let heading = if is_wildcard { column.name } else { name };
                if shown.iter().all(|(earlier, _)| *earlier != heading) {
                    shown.push((heading, column));
                }
            }
        }
        shown
    }

    fn sort<R>(&self, columns: &[Column<R>], rows: &mut [R]) -> Result<()> {
        let mut keys = Vec::new();
        for key in &self.sort {
            let descending = key.strip_suffix(":desc");
            let name = descending.or(key.strip_suffix(":asc")).unwrap_or(key);
            let Some(column) = columns.iter().find(|column| column.answers_to(name)) else {
                let meant = did_you_mean(name, columns.iter().map(|column| column.name));
                let hint = meant.map(|meant| format!("; did you mean [{meant}]?"));
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "Unable to sort by unknown sort key [{name:.100}]{}",
                    hint.unwrap_or_default()
                )));
            };
            keys.push((column.cell, descending.is_some()));
        }
        rows.sort_by(|a, b| {
            let mut orders = keys.iter().map(|&(cell, descending)| match descending {
                true => cell(b).cmp(&cell(a)),
                false => cell(a).cmp(&cell(b)),
            });
            orders.find(|o| o.is_ne()).unwrap_or(Ordering::Equal)
        });
        Ok(())
    }

    fn spell(&self, cell: Cell) -> Option<String> {
        match (cell, self.byte_unit) {
            (Cell::Blank, _) => None,
            (Cell::Count(count), _) => Some(count.to_string()),
            (Cell::Bytes(bytes), Some(power)) => Some((bytes >> power).to_string()),
            (Cell::Bytes(bytes), None) => Some(format_byte_size(bytes)),
            (Cell::Text(text), _) => Some(text),
        }
    }
}

fn help<R>(columns: &[Column<R>]) -> String {
    let line = |c: &Column<R>| [c.name, c.aliases, c.description].map(String::from).into();
    align(
        &Vec::from_iter(columns.iter().map(line)),
        &[false; 3],
        " | ",
    )
}

fn align(lines: &[Vec<String>], to_right: &[bool], separator: &str) -> String {
    let width = |place: usize| lines.iter().map(|line| line[place].chars().count()).max();
    let widths: Vec<_> = (0..to_right.len()).filter_map(width).collect();
    let pad = |(place, text): (usize, &String)| {
        // A width in a format panics past 65,535.
        let blank = " ".repeat(widths[place] - text.chars().count());
        match to_right[place] {
            true => format!("{blank}{text}"),
            false if place + 1 == widths.len() => text.clone(),
            false => format!("{text}{blank}"),
        }
    };
    let padded = |line: &Vec<String>| Vec::from_iter(line.iter().enumerate().map(pad));
    let lines = lines.iter().map(|line| padded(line).join(separator) + "\n");
    lines.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_of_any_width_is_aligned() {
        let (long, blank) = ("x".repeat(70_000), " ".repeat(69_999));
        let lines = [
            vec![long.clone(), "1".to_owned()],
            vec!["é".to_owned(), "20".to_owned()],
        ];
        let expected = format!("{long}  1\né{blank} 20\n");
        assert_eq!(align(&lines, &[false, true], " "), expected);
    }
}
