//! Why a script did not compile or did not finish, and where in its source.

use flotilla_model::{Error, ErrorKind};
use serde_json::json;

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

/// How much of the source an error shows on each side of its place.
const SHOWN_BYTES: usize = 25;

/// One of Java's exceptions.
#[derive(Clone, Debug)]
pub(crate) struct Fault(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    at: Option<usize>,
}

/// The exceptions that a script can name.
const CLASSES: [(&str, ErrorKind); 15] = [
    ("Exception", ErrorKind::Internal),
    ("RuntimeException", ErrorKind::Runtime),
    ("IllegalArgumentException", ErrorKind::IllegalArgument),
    ("IllegalStateException", ErrorKind::IllegalState),
    ("NumberFormatException", ErrorKind::NumberFormat),
    ("NullPointerException", ErrorKind::NullPointer),
    ("ClassCastException", ErrorKind::ClassCast),
    ("ArithmeticException", ErrorKind::Arithmetic),
    ("IndexOutOfBoundsException", ErrorKind::IndexOutOfBounds),
    (
        "ArrayIndexOutOfBoundsException",
        ErrorKind::IndexOutOfBounds,
    ),
    (
        "UnsupportedOperationException",
        ErrorKind::UnsupportedOperation,
    ),
    (
        "ConcurrentModificationException",
        ErrorKind::ConcurrentModification,
    ),
    ("NoSuchElementException", ErrorKind::NoSuchElement),
    ("DateTimeException", ErrorKind::DateTime),
    ("DateTimeParseException", ErrorKind::DateTime),
];

pub(crate) fn exception_named(name: &str) -> Option<(&'static str, ErrorKind)> {
    CLASSES.into_iter().find(|(class, _)| *class == name)
}

impl Fault {
    pub fn new(kind: ErrorKind, message: impl AsRef<str>) -> Self {
        let message = format!("{:.1000}", message.as_ref());
        Self(Box::new(Details {
            kind,
            message,
            at: None,
        }))
    }

    pub fn illegal(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::IllegalArgument, message)
    }

    /// No `catch` stops one of these.
    pub fn limit(message: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::ScriptLimit, message)
    }

    pub fn out_of_bounds(index: impl std::fmt::Display, length: usize) -> Self {
        let message = format!("Index {index} out of bounds for length {length}");
        Self::new(ErrorKind::IndexOutOfBounds, message)
    }

    pub fn modified() -> Self {
        let message = "a collection was changed during a loop over it";
        Self::new(ErrorKind::ConcurrentModification, message)
    }

    /// The first place that is given stays, as it is the innermost.
    pub fn at(mut self, offset: usize) -> Self {
        self.0.at.get_or_insert(offset);
        self
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn is_a(&self, class: ErrorKind) -> bool {
        match (self.0.kind, class) {
            (ErrorKind::ScriptLimit, _) => false,
            (_, ErrorKind::Internal) | (ErrorKind::NumberFormat, ErrorKind::IllegalArgument) => {
                true
            }
            (own, ErrorKind::Runtime) => own != ErrorKind::Internal,
            (own, class) => own == class,
        }
    }

    /// As Elasticsearch's `script_exception`.
    pub fn report(self, reason: &str, source: &str) -> Error {
        let Details { kind, message, at } = *self.0;
        let mut error = ErrorKind::Script.because(reason);
        let mut stack = Vec::new();
        if let Some(offset) = at {
            let offset = source.floor_char_boundary(offset);
            let start = source.floor_char_boundary(offset.saturating_sub(SHOWN_BYTES));
            let end = source.floor_char_boundary(offset + SHOWN_BYTES);
            let before = if start > 0 { "... " } else { "" };
            let after = if end < source.len() { " ..." } else { "" };
            let indent = before.len() + source[start..offset].chars().count();
            stack.push(format!("{before}{}{after}", &source[start..end]));
            stack.push(format!("{}^---- HERE", " ".repeat(indent)));
            let [offset, start, end] = [offset, start, end].map(|at| source[..at].chars().count());
            error = error.with(
                "position",
                json!({"offset": offset, "start": start, "end": end}),
            );
        }
        error
            .with("script_stack", json!(stack))
            .with("script", format_args!("{source:.256}"))
            .with("lang", "painless")
            .caused_by(kind.because(message))
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::new(error.kind(), error.reason())
    }
}
