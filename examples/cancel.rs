//! Cancels a verification from another thread.
#![allow(clippy::print_stdout)]

use std::sync::mpsc;
use std::thread;

use heyvl::{Cancel, Event, Program, Rejected, Stopped, UnknownReason, Verdict, Verifier};

/// True, but beyond Z3.
const TEXT: &str = "
proc fermat(x: UInt, y: UInt, z: UInt) -> ()
    pre ?(x > 0 && y > 0)
{
    assert ?(x * x * x + y * y * y != z * z * z)
}";

fn main() -> Result<(), Rejected> {
    let program = Program::from_source("fermat.heyvl", TEXT)?;
    let cancel = Cancel::new();
    let verifier = Verifier::default().with_cancel(cancel.clone());

    let (started, has_started) = mpsc::channel();
    let worker = thread::spawn(move || {
        verifier.verify_with(&program, |event| {
            if let Event::Started(name) = event {
                _ = started.send(name.to_owned());
            }
        })
    });
    println!("cancelling {}", has_started.recv().expect("there is a proc"));
    cancel.cancel();

    let report = worker.join().expect("verification does not panic");
    assert_eq!(report.verdict(), Some(Verdict::Unknown));
    assert_eq!(report.procs()[0].reason(), Some(&UnknownReason::Stopped(Stopped::Cancelled)));
    Ok(())
}
