//! Bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

use super::Problem;

/// Files that get mistaken for tables: how each starts, what it is, and what to do.
const OTHER_FORMATS: [(&[u8], &str, &str); 8] = [
    (b"GRIB\0", "a GRIB file", "choose NetCDF as the download's format, or convert it with `grib_to_netcdf`"),
    (b"%PDF", "a PDF file", "copy its table into a CSV file"),
    (b"{\\rtf", "rich text", "save it as plain text"),
    (b"\xD0\xCF\x11\xE0", "an old or password-protected Office file", "save it as .xlsx or CSV"),
    (b"7z\xBC\xAF", "a 7z archive", "unpack it first"),
    (b"Rar!\x1A", "a RAR archive", "unpack it first"),
    (b"\xFD7zXZ", "an xz archive", "unpack it first"),
    (b"BZh9", "a bzip2 archive", "unpack it first"),
];

/// The detector is slow, so it sees this much from the first byte that is not ASCII.
const SAMPLE_BYTES: usize = 16_384;

/// Decodes text, and makes every line end `\n`.
pub(super) fn decode(bytes: Vec<u8>) -> Result<String, Problem> {
    if let Some((_, what, remedy)) = OTHER_FORMATS.iter().find(|(start, ..)| bytes.starts_with(start)) {
        return Err(format!("this is {what}, which h2plan does not read; {remedy}"));
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let end = bytes.len().min(Encoding::ascii_valid_up_to(&bytes) + SAMPLE_BYTES);
    detector.feed(&bytes[..end], end == bytes.len());
    let mut text = detector.guess(None, Utf8Detection::Allow).decode(&bytes).0.into_owned();
    // DOS ends a file with Ctrl-Z, and a logger that loses power pads it with zeros.
    text.truncate(text.trim_end_matches(['\0', '\x1A']).len());
    let controls = text.bytes().take(4096).filter(|byte| matches!(byte, 0..=8 | 14..=25)).count();
    if controls * 50 > text.len().min(4096) {
        return Err("this is not a text file; export it as text or CSV, in UTF-8".into());
    }
    // Joined files carry a mark at each joint.
    if text.contains('\u{FEFF}') {
        text = text.replace('\u{FEFF}', "");
    }
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let text = "año;Böe\n1;2\n";
        let marked = format!("\u{FEFF}{text}");
        let saved: [Vec<u8>; 7] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            encoding_rs::WINDOWS_1252.encode(text).0.into(),
            "año;Böe\r\n1;2\r\n\x1A".into(),
            "año;Böe\r1;2\r".into(),
            "año;Böe\r\r\n1;2\n\0\0".into(),
        ];
        for bytes in saved {
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }

    #[test]
    fn binary_files_are_named() {
        assert!(decode(b"GRIB\0\0".to_vec()).unwrap_err().contains("NetCDF"));
        assert!(decode((0..=255).collect()).unwrap_err().contains("not a text file"));
    }
}
