//! `heyvl completions`.

use std::io::{self, Write};

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::Arguments;
use crate::status::Status;

#[derive(Args)]
pub(crate) struct Flags {
    /// The shell to write the script for
    shell: Shell,
}

pub(crate) fn run(flags: &Flags) -> Status {
    // Into memory first, since the generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(flags.shell, &mut Arguments::command(), "heyvl", &mut script);
    match io::stdout().write_all(&script).and_then(|()| io::stdout().flush()) {
        Ok(()) => Status::Success,
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Status::Failure,
        Err(error) => {
            writeln!(io::stderr(), "error: the script cannot be written: {error}").ok();
            Status::Failure
        }
    }
}
