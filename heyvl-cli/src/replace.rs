//! Writes a file in one step.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process;

/// Gives `path` this content. If that fails or is cut short, it keeps its old one.
pub(crate) fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    match &old {
        // A device or a pipe must not give way to a file.
        Some(old) if !old.is_file() => return fs::write(path, content),
        // Renaming would get around the file's own protection.
        Some(old) if old.permissions().readonly() => return Err(io::ErrorKind::PermissionDenied.into()),
        _ => {}
    }
    // A link stays one.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let mut serial = 0;
    let (draft, mut file) = loop {
        let draft = target.with_file_name(format!(".heyvl-{}-{serial}.tmp", process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => serial += 1,
            created => break (draft, created?),
        }
    };
    let written = (old.map_or(Ok(()), |old| file.set_permissions(old.permissions())))
        .and_then(|()| file.write_all(content))
        .and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| fs::rename(&draft, &target)).inspect_err(|_| _ = fs::remove_file(&draft))
}
