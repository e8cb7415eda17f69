//! The documents that paths stand for: plain files, those of a folder, an archive's members and a workbook's sheets.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::document::{Body, Document, about, part_name};
use super::file::{MAX_DATA_BYTES, first_bytes, read_at_most, read_bytes};
use super::formats::netcdf::{self, Query};
use super::formats::{json, parquet, workbook};
use super::{Problem, listed, listing, text};
use crate::error::{Error, Result};

const MAX_NESTING: usize = 3;
const MAX_MEMBERS: usize = 10_000;

/// Every document at `paths`, each of which is a file, a folder or a pattern. At least one is readable.
pub fn documents(paths: &[PathBuf], query: Query) -> Result<Vec<Document>> {
    let files = paths.iter().map(|path| listing::files(path)).collect::<Result<Vec<_>>>()?.concat();
    let is_single = paths.len() == 1 && files == paths;
    let shared = files[0].ancestors().skip(1).find(|folder| files.iter().all(|file| file.starts_with(folder)));
    let mut unpacker = Unpacker::new(MAX_DATA_BYTES, query);
    for file in &files {
        let short = shared.and_then(|folder| file.strip_prefix(folder).ok()).unwrap_or(file);
        let name = if is_single { String::new() } else { short.to_string_lossy().into() };
        // A grid may be far larger than memory, so it stays on the disk.
        let opened = if netcdf::is_netcdf(&first_bytes(file)) {
            netcdf::in_file(file, query).and_then(|table| unpacker.keep(name, Body::Table(netcdf::NAME, table)))
        } else {
            unpacker.open(name, read_bytes(file, MAX_DATA_BYTES)?, 0)
        };
        opened.map_err(|problem| Error::in_file(file, problem))?;
    }
    unpacker.finish().map_err(|problem| Error::in_file(&paths[0], problem))
}

/// Reads the one document in the file that `read` accepts.
pub fn read_one<T>(path: &Path, read: impl Fn(&Body) -> std::result::Result<T, Problem>) -> Result<T> {
    let documents = documents(&[path.into()], Query::ALL)?;
    let (mut accepted, mut problems) = (Vec::new(), Vec::new());
    for document in documents.iter().filter(|document| !matches!(document.body, Body::Unreadable(_))) {
        match read(&document.body) {
            Ok(value) => accepted.push((&document.name, value)),
            Err(problem) => problems.push(about(&document.name, &problem)),
        }
    }
    if accepted.len() > 1 {
        let names = listed(accepted.iter().map(|(name, _)| name));
        return Err(Error::in_file(path, format!("{names} could each be meant; save the right one as its own file")));
    }
    problems.truncate(3);
    accepted.pop().map(|(_, value)| value).ok_or_else(|| Error::in_file(path, problems.join("\n  ")))
}

/// The documents in a file's bytes. `limit` bounds what they may unpack to.
#[cfg(test)]
pub fn unpack(bytes: Vec<u8>, limit: u64, query: Query) -> std::result::Result<Vec<Document>, Problem> {
    let mut unpacker = Unpacker::new(limit, query);
    unpacker.open(String::new(), bytes, 0)?;
    unpacker.finish()
}

struct Unpacker<'a> {
    limit: u64,
    /// Of the limit, what is left for one file's archives to unpack to, and for the documents of all files.
    left_to_inflate: u64,
    left_to_keep: u64,
    query: Query<'a>,
    documents: Vec<Document>,
}

impl<'a> Unpacker<'a> {
    fn new(limit: u64, query: Query<'a>) -> Self {
        Self { limit, left_to_inflate: limit, left_to_keep: limit, query, documents: Vec::new() }
    }

    fn open(&mut self, name: String, bytes: Vec<u8>, depth: usize) -> std::result::Result<(), Problem> {
        if depth == 0 {
            self.left_to_inflate = self.limit;
        }
        let in_member = |problem: Problem| if depth > 0 { about(&name, &problem) } else { problem };
        match bytes[..] {
            [0x1F, 0x8B, ..] | [b'P', b'K', 3 | 5, 4 | 6, ..] if depth == MAX_NESTING => {
                Err(format!("archives are nested more than {MAX_NESTING} deep; unpack the file first"))
            }
            [0x1F, 0x8B, ..] => {
                let inner = self.inflate(MultiGzDecoder::new(&bytes[..]))?;
                self.open(name, inner, depth + 1)
            }
            [b'P', b'K', 3 | 5, 4 | 6, ..] => self.open_zip(&name, &bytes, depth),
            [b'P', b'A', b'R', b'1', 0..0x20, ..] => {
                let table = parquet::table(bytes, self.limit).map_err(in_member)?;
                self.keep(name, Body::Table(parquet::NAME, table))
            }
            _ if netcdf::is_netcdf(&bytes) => {
                let table = netcdf::in_bytes(bytes, self.query).map_err(in_member)?;
                self.keep(name, Body::Table(netcdf::NAME, table))
            }
            _ if bytes.get(257..262) == Some(b"ustar") => Err("this is a tar archive; unpack it first".into()),
            _ => match text::decode(bytes) {
                Ok(text) if json::is_json(&text) => self.open_json(name, &text),
                Ok(text) => self.keep_text(name, text),
                Err(problem) => self.keep(name, Body::Unreadable(problem)),
            },
        }
    }

    fn open_json(&mut self, name: String, text: &str) -> std::result::Result<(), Problem> {
        let tables = match json::tables(text) {
            Ok(tables) => tables,
            Err(problem) => return self.keep(name, Body::Unreadable(problem)),
        };
        let is_single = tables.len() == 1;
        tables.into_iter().enumerate().try_for_each(|(index, table)| {
            self.keep(if is_single { name.clone() } else { part_name(&name, index) }, Body::Table(json::NAME, table))
        })
    }

    fn open_zip(&mut self, name: &str, bytes: &[u8], depth: usize) -> std::result::Result<(), Problem> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        if archive.len() > MAX_MEMBERS {
            return Err(format!(
                "the archive holds more than the limit of {MAX_MEMBERS} files; unpack the one you need"
            ));
        }
        if archive.decompressed_size().is_some_and(|stated| stated > self.left_to_inflate.into()) {
            return Err(self.too_large());
        }
        let holds = |member: &str| archive.index_for_name(member).is_some();
        if holds("content.xml") && holds("mimetype") || holds("xl/workbook.bin") {
            return Err("this kind of workbook is not read; save it as .xlsx or CSV".into());
        }
        let is_workbook = holds("xl/workbook.xml");
        let inside = |part: String| if name.is_empty() { part } else { format!("{name}/{part}") };
        for index in 0..archive.len() {
            let member = archive.by_index(index).map_err(damaged)?;
            let member_name = member.name().map_err(damaged)?.into_owned();
            // A workbook's parts are unpacked here only to hold their true size to the limit.
            let contents = self.inflate(member)?;
            let hidden = member_name.split('/').any(|part| part == "__MACOSX" || part.starts_with("._"));
            if !is_workbook && !hidden && !member_name.ends_with('/') {
                self.open(inside(member_name), contents, depth + 1)?;
            }
        }
        if is_workbook {
            for (sheet, text) in workbook::sheets(bytes, self.limit)? {
                self.keep_text(inside(sheet), text)?;
            }
        }
        Ok(())
    }

    fn inflate(&mut self, packed: impl Read) -> std::result::Result<Vec<u8>, Problem> {
        let bytes = read_at_most(packed, self.left_to_inflate).map_err(damaged)?.ok_or_else(|| self.too_large())?;
        self.left_to_inflate -= bytes.len() as u64;
        Ok(bytes)
    }

    fn keep_text(&mut self, name: String, text: String) -> std::result::Result<(), Problem> {
        self.keep(
            name,
            if text.trim().is_empty() { Body::Unreadable("the file is empty".into()) } else { Body::Text(text) },
        )
    }

    fn keep(&mut self, name: String, body: Body) -> std::result::Result<(), Problem> {
        self.left_to_keep = self.left_to_keep.checked_sub(body.bytes() as u64).ok_or_else(|| self.too_large())?;
        self.documents.push(Document { name, body });
        Ok(())
    }

    fn finish(self) -> std::result::Result<Vec<Document>, Problem> {
        let problem = |document: &Document| match &document.body {
            Body::Unreadable(problem) => Some(about(&document.name, problem)),
            _ => None,
        };
        match self.documents.iter().map(problem).collect::<Option<Vec<_>>>() {
            Some(problems) => Err(problems.into_iter().next().unwrap_or_else(|| "the file is empty".into())),
            None => Ok(self.documents),
        }
    }

    fn too_large(&self) -> Problem {
        format!("it unpacks to more than the limit of {} MB; unpack only the part you need", self.limit / 1_000_000)
    }
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    format!("the archive cannot be unpacked ({cause}); download it again, or unpack it with another program")
}
