//! TEMPORARY: the readers' interface, until they land.

use std::path::Path;

use crate::error::{Error, Result};

pub fn read_text(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).map_err(|cause| Error::in_file(path, cause))
}

pub fn read_power_curve(path: &Path) -> Result<Vec<(f64, f64)>> {
    Err(Error::in_file(path, "no reader yet"))
}
