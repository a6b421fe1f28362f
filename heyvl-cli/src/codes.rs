//! The codes of what is reported about paths.

use heyvl::Code;

pub(crate) const UNREADABLE_FILE: Code = Code::new("unreadable-file");
pub(crate) const NOT_TEXT: Code = Code::new("not-text");
pub(crate) const NO_FILES: Code = Code::new("no-files");
