//! From the bytes of a file to its text, however it was saved.

use std::fmt;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why some bytes are no source text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecodeError {
    /// There is nothing but white space.
    Empty,
    /// The bytes are no text.
    Binary,
    /// The text is in UTF-32.
    Utf32,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            DecodeError::Empty => "the file is empty",
            DecodeError::Binary => "the file is binary, not text",
            DecodeError::Utf32 => "the file is in UTF-32: save it as UTF-8",
        })
    }
}

impl std::error::Error for DecodeError {}

/// Reads the bytes of a source file as text, without its byte-order mark.
///
/// UTF-16 is recognised with or without that mark. Anything else is UTF-8, and bytes that are not
/// valid there are read as Windows-1252. So a comment in a legacy code page may look wrong, but
/// keeps its lines and leaves the symbols around it alone.
///
/// ```
/// assert_eq!(heyvl::decode(b"skip // na\xefve")?, "skip // naïve");
/// assert_eq!(heyvl::decode(b"s\0k\0i\0p\0")?, "skip");
/// # Ok::<(), heyvl::DecodeError>(())
/// ```
///
/// # Errors
/// If the file is empty, binary or in UTF-32.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(DecodeError::Utf32);
    }
    let (encoding, mark) = Encoding::for_bom(bytes).map_or((guess_utf16(bytes), 0), |(e, n)| (Some(e), n));
    let text = match encoding {
        Some(utf16) if utf16 == UTF_16LE || utf16 == UTF_16BE => {
            utf16.decode_without_bom_handling(&bytes[mark..]).0.into_owned()
        }
        _ => lenient_utf8(&bytes[mark..]),
    };
    if text.trim().is_empty() {
        Err(DecodeError::Empty)
    } else if is_binary(&text) {
        Err(DecodeError::Binary)
    } else {
        Ok(text)
    }
}

/// Programs are mostly ASCII, so in UTF-16 many of their code units have a high byte of zero.
fn guess_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    if !bytes.len().is_multiple_of(2) || !bytes.contains(&0) {
        return None;
    }
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let (many, few) = (even.max(odd), even.min(odd));
    (many * 8 >= bytes.len() && few * 4 <= many).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

fn lenient_utf8(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// A stray control character is left to the parser, which can say where it is.
fn is_binary(text: &str) -> bool {
    let controls = text.bytes().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count();
    text.contains('\0') || (controls > 8 && controls * 32 > text.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "proc p() -> () { if ⊓ { assert ∞ } else {} } // 😀\r\n";

    #[test]
    fn unicode_is_read_with_or_without_a_mark() {
        for text in [TEXT.to_string(), format!("\u{feff}{TEXT}")] {
            assert_eq!(decode(text.as_bytes()).as_deref(), Ok(TEXT));
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
                assert_eq!(decode(&bytes).as_deref(), Ok(TEXT));
            }
        }
    }

    #[test]
    fn a_legacy_comment_leaves_the_rest_alone() {
        let bytes = [b"// \x93M\xfcller\x94 \xe9\n", TEXT.as_bytes()].concat();
        assert_eq!(decode(&bytes), Ok(format!("// “Müller” é\n{TEXT}")));
    }

    #[test]
    fn what_is_no_text_is_refused() {
        for empty in [&b""[..], b" \r\n", b"\xef\xbb\xbf", b"\xff\xfe"] {
            assert_eq!(decode(empty), Err(DecodeError::Empty));
        }
        let all: Vec<u8> = (1..=255).collect();
        for binary in [&b"\x7fELF\x02\x01\x01\0\0\0\0\0"[..], &[0; 64], &all] {
            assert_eq!(decode(binary), Err(DecodeError::Binary));
        }
        assert_eq!(decode(b"\xff\xfe\0\0a\0\0\0"), Err(DecodeError::Utf32));
    }
}
