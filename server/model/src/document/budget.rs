//! Bounds the memory and the work that one document can cause.

use crate::{ErrorKind, Result};

/// Copies and multi-fields multiply a source, so its size alone does not bound these.
const MAX_VALUES: usize = 2_000_000;
const MAX_BYTES: usize = 256 << 20;

/// What one document may still use.
pub(super) struct Budget {
    values: usize,
    bytes: usize,
}

impl Budget {
    pub fn new() -> Self {
        Self {
            values: MAX_VALUES,
            bytes: MAX_BYTES,
        }
    }

    #[inline]
    pub fn spend(&mut self, field: &str, values: usize, bytes: usize) -> Result<()> {
        match (
            self.values.checked_sub(values),
            self.bytes.checked_sub(bytes),
        ) {
            (Some(values), Some(bytes)) => {
                *self = Self { values, bytes };
                Ok(())
            }
            _ => Err(ErrorKind::IllegalArgument.because(format!(
                "A document can have at most [{MAX_VALUES}] values and [{}mb] of them, counting \
                 copies and multi-fields; this one passed that at [{field}]",
                MAX_BYTES >> 20
            ))),
        }
    }
}
