//! Text files as editors and spreadsheets really save them.

use std::io::Read;
use std::path::Path;

const MAX_BYTES: u64 = 1_000_000;

/// Reads a file of settings with `decode_text`. An error names the cause, but not the file.
pub fn read_text(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("cannot be read: {error}"))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err("is over 1 MB, so it cannot be the right file".into());
    }
    decode_text(&bytes)
}

/// Takes UTF-8 and UTF-16, with or without a byte-order mark, and ends every line with `\n`.
///
/// A legacy code page cannot be told from another, so its characters become U+FFFD. They do no harm in a comment or a
/// title; a caller refuses them where they matter.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| match bytes.as_chunks() {
        (pairs, []) => {
            Ok(String::from_utf16_lossy(&pairs.iter().map(|&pair| unit(pair)).collect::<Vec<_>>()))
        }
        _ => Err("looks like UTF-16, but ends in half a character; save it again as UTF-8"),
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    if text.contains('\0') {
        return Err("is not text in UTF-8 or UTF-16; save it as UTF-8".into());
    }
    // Old Windows tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 =
            |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        for text in ["a = 1\n# µ\n", "\u{feff}a = 1\r\n# µ\r\n", "a = 1\r# µ\r\u{1a}"] {
            for bytes in
                [text.as_bytes().to_vec(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]
            {
                assert_eq!(decode_text(&bytes).unwrap(), "a = 1\n# µ\n");
            }
        }
        assert_eq!(decode_text(b"# \xb5s").unwrap(), "# \u{fffd}s");
    }

    #[test]
    fn what_is_not_text_is_refused() {
        assert!(decode_text(b"\xff\xfe\0\0a\0\0\0").unwrap_err().contains("not text"));
        assert!(decode_text(b"\xff\xfea").unwrap_err().contains("half a character"));
        assert!(read_text(Path::new("/dev/zero")).unwrap_err().contains("over 1 MB"));
    }
}
