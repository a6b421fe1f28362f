//! Edits a file in its own bytes, so that comments in a legacy code page stay as they are.

use heyvl::Edit;

/// `bytes` with the edits of their decoded `text`, unless they are UTF-16.
pub(crate) fn edited(bytes: &[u8], text: &str, edits: &[Edit]) -> Option<Vec<u8>> {
    let body = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    // After each byte that became a character of its own: the offsets in the text and in the file.
    let mut anchors = vec![(0, bytes.len() - body.len())];
    let (mut in_text, mut in_file) = anchors[0];
    for chunk in body.utf8_chunks() {
        text[in_text..].starts_with(chunk.valid()).then_some(())?;
        (in_text, in_file) = (in_text + chunk.valid().len(), in_file + chunk.valid().len());
        for _ in chunk.invalid() {
            (in_text, in_file) = (in_text + text[in_text..].chars().next()?.len_utf8(), in_file + 1);
            anchors.push((in_text, in_file));
        }
    }
    let in_file = |offset: usize| {
        let (in_text, in_file) = anchors[anchors.partition_point(|&(at, _)| at <= offset) - 1];
        in_file + (offset - in_text)
    };
    let (mut edited, mut copied) = (Vec::new(), 0);
    for edit in edits {
        edited.extend(bytes.get(copied..in_file(edit.span().start()))?);
        edited.extend(edit.replacement().bytes());
        copied = in_file(edit.span().end());
    }
    edited.extend(bytes.get(copied..)?);
    (in_text == text.len()).then_some(edited)
}
