//! The codes of what only an editor shows.

use heyvl::Code;

pub(super) const VERIFIED: Code = Code::new("verified");
pub(super) const REFUTED: Code = Code::new("refuted");
pub(super) const INCONCLUSIVE: Code = Code::new("inconclusive");
pub(super) const UNKNOWN: Code = Code::new("unknown");
pub(super) const CHECKING: Code = Code::new("checking");
pub(super) const INTERNAL_ERROR: Code = Code::new("internal-error");
