//! Writes SMT-LIB scripts into a folder.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use heyvl::ProcReport;

/// Leaves room for the rest of a file name within the usual 255 bytes.
const MAX_PART: usize = 80;

/// Which scripts of a proc go into a folder.
pub(crate) type Scripts = fn(&ProcReport) -> &[String];

/// A folder of scripts, named `FILE.PROC.N.smt2`.
pub(crate) struct SmtFolder {
    path: PathBuf,
    /// It stands before each `N`, so that two kinds of script can share a folder.
    prefix: &'static str,
    scripts: Scripts,
    stems: Stems,
}

/// The names `FILE.PROC` that are taken in one folder, in lower case, since some file systems tell no more apart.
#[derive(Default)]
pub(crate) struct Stems(HashSet<String>);

impl SmtFolder {
    pub(crate) fn create(path: &Path, prefix: &'static str, scripts: Scripts) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        Ok(Self { path: path.into(), prefix, scripts, stems: Stems::default() })
    }

    /// Writes the scripts of a proc that is declared in `file`.
    pub(crate) fn write(&mut self, file: &str, proc: &ProcReport) -> io::Result<()> {
        let stem = self.stems.fresh(file, proc.name());
        for (script, number) in (self.scripts)(proc).iter().zip(1..) {
            let path = self.path.join(format!("{stem}.{}{number}.smt2", self.prefix));
            // What is there may be a link out of the folder. If it stays, `create_new` fails.
            fs::remove_file(&path).ok();
            File::create_new(&path)?.write_all(script.as_bytes())?;
        }
        Ok(())
    }
}

impl Stems {
    pub(crate) fn fresh(&mut self, file: &str, proc: &str) -> String {
        let file = Path::new(file).file_stem().unwrap_or_default().to_string_lossy();
        let wanted = format!("{}.{}", harmless(&file), harmless(proc));
        let (mut stem, mut copy) = (wanted.clone(), 1);
        while !self.0.insert(stem.to_ascii_lowercase()) {
            copy += 1;
            stem = format!("{wanted}-{copy}");
        }
        stem
    }
}

fn harmless(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).take(MAX_PART).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stems_are_distinct_and_name_no_other_folder() {
        let mut stems = Stems::default();
        assert_eq!(stems.fresh("../a.heyvl", "../../p"), "a.______p");
        assert_eq!(stems.fresh("a.heyvl", "p'"), "a.p_");
        assert_eq!(stems.fresh("b/a.heyvl", "P_"), "a.P_-2");
        assert_eq!(stems.fresh("a", &"p".repeat(999)).len(), 2 + MAX_PART);
    }
}
