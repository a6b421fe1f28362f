//! The time of a frontend's run.
//!
//! Parsing and translating cannot be cancelled, so the work has a thread of its own, and is left
//! behind if it is late.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use std::{panic, thread};

use heyvl::{Rejected, Verifier};

use crate::answer::Answer;

/// A verifier that runs out of time needs a moment to return, and can say where it got stuck.
const GRACE: Duration = Duration::from_millis(600);
/// That of a main thread.
const STACK: usize = 8 << 20;

type Answered = Result<Answer, Rejected>;

/// One run of a frontend. Its translation and all its queries share the time of `--timeout`.
#[derive(Debug)]
pub struct Session {
    verifier: Verifier,
    start: Instant,
    time: Duration,
    answers: Sender<Answered>,
}

impl Session {
    /// What `work` returns or, if that takes too long, what it has [settled](Self::settle).
    pub(crate) fn run(
        verifier: Verifier,
        time: Duration,
        work: impl FnOnce(&Session) -> Answered + Send + 'static,
    ) -> Option<Answered> {
        let (answers, received) = mpsc::channel();
        let session = Session { verifier, start: Instant::now(), time, answers };
        let worker = thread::Builder::new()
            .stack_size(STACK)
            .spawn(move || _ = session.answers.send(work(&session)))
            .expect("a thread can be started");
        let (answer, has_ended) = last_within(&received, time.saturating_add(GRACE));
        if has_ended && let Err(cause) = worker.join() {
            panic::resume_unwind(cause);
        }
        answer
    }

    /// A verifier with the slicing that the flags ask for and the time that is left now. Ctrl-C
    /// cancels it.
    pub fn verifier(&self) -> Verifier {
        self.verifier.clone().with_timeout(self.time_left())
    }

    /// What is left of `--timeout`.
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

#[cfg(test)]
mod tests {
    use heyvl::ast::File;

    use super::*;

    #[test]
    fn work_that_never_ends_has_no_answer() {
        let (_release, blocked) = mpsc::channel();
        let work = move |_: &Session| blocked.recv().map_or(Ok(Answer::Heyvl(File::new([]))), Ok);
        assert!(Session::run(Verifier::default(), Duration::ZERO, work).is_none());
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
