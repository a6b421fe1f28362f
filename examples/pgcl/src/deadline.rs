//! Keeps to `--timeout` in the phases that cannot be cancelled, such as parsing and translating.
//!
//! The work runs on a thread of its own, and is left behind if it is late. `heyvl-dice` links to
//! this file.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use std::{panic, thread};

use heyvl::ast::{Block, Clause, Direction, Expr, File, Name, Proc};
use heyvl::{Loader, Rejected, Sources, Span, Verifier};
use heyvl_cli::frontend::Answer;

/// A verifier that runs out of time needs a moment to return, and can say where it got stuck.
const GRACE: Duration = Duration::from_millis(300);
/// That of a main thread.
const STACK_BYTES: usize = 8 << 20;

type Answered = Result<Answer, Rejected>;

/// The time of a run, as its work sees it.
#[derive(Debug)]
pub struct Deadline {
    verifier: Verifier,
    start: Instant,
    time: Duration,
    answers: Sender<Answered>,
}

impl Deadline {
    /// Gives what `work` makes of `sources`. If that takes longer than `time`, it gives what the work
    /// has [settled](Self::settle), or else the verdict `unknown`.
    ///
    /// # Errors
    /// Those of `work`.
    pub fn keep(
        sources: Sources,
        verifier: &Verifier,
        time: Duration,
        work: impl FnOnce(Sources, &Deadline) -> Answered + Send + 'static,
    ) -> Answered {
        let (answers, received) = mpsc::channel();
        let deadline = Deadline { verifier: verifier.clone(), start: Instant::now(), time, answers };
        let own = sources.clone();
        let worker = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || _ = deadline.answers.send(work(own, &deadline)))
            .expect("a thread can be started");
        let (answer, has_ended) = last_within(&received, time.saturating_add(GRACE));
        if has_ended && let Err(cause) = worker.join() {
            panic::resume_unwind(cause);
        }
        answer.unwrap_or_else(|| out_of_time(sources))
    }

    /// A verifier with the time that is left now.
    pub fn verifier(&self) -> Verifier {
        self.verifier.clone().with_timeout(self.time_left())
    }

    /// What is left of the time.
    pub fn time_left(&self) -> Duration {
        self.time.saturating_sub(self.start.elapsed())
    }

    /// Hands in the answer that stands if no better one comes in time.
    pub fn settle(&self, answer: Answer) {
        _ = self.answers.send(Ok(answer));
    }
}

/// The last item that comes in time, and whether the sender is gone.
fn last_within<T>(items: &Receiver<T>, time: Duration) -> (Option<T>, bool) {
    let (start, mut last) = (Instant::now(), None);
    loop {
        match items.recv_timeout(time.saturating_sub(start.elapsed())) {
            Ok(item) => last = Some(item),
            Err(error) => return (last, error == RecvTimeoutError::Disconnected),
        }
    }
}

/// Only a verifier makes reports, so one is given no time for a stand-in that it can never verify.
fn out_of_time(sources: Sources) -> Answered {
    let start = sources.iter().next().map(|source| Span::new(source.id(), 0..0)).unwrap_or_default();
    let stand_in = Proc::new(Direction::Down, Name::new("main", start))
        .with_clause(Clause::pre(Expr::integer(2)))
        .with_clause(Clause::post(Expr::integer(1)))
        .with_body(Block::new([]));
    let program = Loader::default().build(sources, &[File::new([stand_in.into()])])?;
    let report = Verifier::default().with_timeout(Duration::ZERO).verify(&program).procs()[0].clone();
    Ok(Answer::Checked(program, vec![report.reworded(|_| None)]))
}

#[cfg(test)]
mod tests {
    use heyvl::{Stopped, UnknownReason};

    use super::*;

    #[test]
    fn work_that_never_ends_is_out_of_time() {
        let (_release, blocked) = mpsc::channel();
        let mut sources = Sources::new();
        sources.add("late", "text");
        let work = move |_, _: &Deadline| blocked.recv().map_or(Ok(Answer::Heyvl(File::new([]))), Ok);
        let answer = Deadline::keep(sources, &Verifier::default(), Duration::ZERO, work);
        let Ok(Answer::Checked(program, procs)) = answer else { panic!("{answer:?}") };
        assert_eq!(procs[0].reason(), Some(&UnknownReason::Stopped(Stopped::Time)));
        assert_eq!(program.warnings(), []);
    }

    #[test]
    fn what_is_settled_stands_until_something_replaces_it() {
        let (sender, items) = mpsc::channel();
        sender.send("verdict").unwrap();
        assert_eq!(last_within(&items, Duration::ZERO), (Some("verdict"), false));
        ["verdict", "slice"].into_iter().for_each(|item| sender.send(item).unwrap());
        drop(sender);
        assert_eq!(last_within(&items, Duration::MAX), (Some("slice"), true));
    }
}
