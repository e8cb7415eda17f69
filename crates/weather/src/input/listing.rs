//! The files that a path stands for: itself, those in a folder, or those that match a pattern.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// A file a day for 60 years, twice over.
const MAX_FILES: usize = 50_000;
/// What people keep beside their data.
const NOT_DATA: [&str; 12] = ["toml", "md", "py", "ipynb", "sh", "pdf", "png", "jpg", "html", "log", "out", "idx"];

pub fn is_pattern(path: &Path) -> bool {
    !path.exists() && path.to_string_lossy().contains(['*', '?', '['])
}

/// In order of name. A plain path is returned as it is, whether or not it exists.
pub fn files(path: &Path) -> Result<Vec<PathBuf>> {
    let (found, none): (Box<dyn Iterator<Item = PathBuf>>, &str) = if path.is_dir() {
        let entries = path.read_dir().map_err(|cause| Error::in_file(path, format!("cannot be read: {cause}")))?;
        let is_data = |file: &PathBuf| !NOT_DATA.iter().any(|ending| file.extension() == Some(ending.as_ref()));
        let none = "this folder holds no data files; for those in its subfolders, use a pattern such as FOLDER/*/*.nc";
        (Box::new(entries.flatten().map(|entry| entry.path()).filter(is_data)), none)
    } else if is_pattern(path) {
        // The folders that exist are no pattern, though their names may have brackets.
        let folder = path.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
        let rest = path.strip_prefix(folder).unwrap_or(path);
        let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(rest);
        let matches = glob::glob(&pattern.to_string_lossy()).map_err(|cause| {
            Error::in_file(path, format!("there is no such file, nor is this a pattern: {}", cause.msg))
        })?;
        (Box::new(matches.flatten()), "there is no such file, and no file matches it as a pattern")
    } else {
        return Ok(vec![path.into()]);
    };
    let is_hidden =
        |file: &PathBuf| file.file_name().is_some_and(|name| name.to_string_lossy().starts_with(['.', '~']));
    let mut files: Vec<PathBuf> = found.filter(|file| file.is_file() && !is_hidden(file)).take(MAX_FILES + 1).collect();
    files.sort();
    match files.len() {
        0 => Err(Error::in_file(path, none)),
        1..=MAX_FILES => Ok(files),
        _ => Err(Error::in_file(path, format!("it has more than the limit of {MAX_FILES} files; name fewer"))),
    }
}
