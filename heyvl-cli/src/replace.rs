//! Writes a file in one step.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process;

const STREAMS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

/// Gives `path` this content. If that fails or is cut short, it keeps its old one.
pub(crate) fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    match &old {
        // A device, a pipe or the file behind an open stream must not give way to a new one.
        Some(old) if !old.is_file() || STREAMS.iter().any(|stream| path.starts_with(stream)) => {
            return File::options().append(true).open(path)?.write_all(content);
        }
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
    #[cfg(unix)]
    if let Some(old) = &old {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only some users may give a file away.
        fchown(&file, Some(old.uid()), Some(old.gid())).ok();
    }
    let written = (old.map_or(Ok(()), |old| file.set_permissions(old.permissions())))
        .and_then(|()| file.write_all(content))
        .and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| fs::rename(&draft, &target)).inspect_err(|_| _ = fs::remove_file(&draft))
}
