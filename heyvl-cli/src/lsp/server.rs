//! The main loop, the life cycle, and the notifications.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use gen_lsp_types::{
    DidChangeTextDocumentParams, DidOpenTextDocumentParams, PublishDiagnosticsParams,
    TextDocumentContentChangeEvent as Change, Uri,
};
use heyvl::Cancel;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use super::client::Client;
use super::document::Document;
use super::event::Event;
use super::lines::Lines;
use super::pool::Pool;
use super::snapshot::Snapshot;
use super::transport::send;
use super::{Settings, parent, requests};
use crate::status::Status;
use crate::watchdog::Stop;

const MAX_THREADS: usize = 64;
/// How long cancelled work may take to leave Z3 before the process ends.
const GRACE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
enum Phase {
    Starting,
    Running(Client),
    ShutDown,
}

pub(super) struct Server {
    settings: Arc<Settings>,
    phase: Phase,
    documents: HashMap<Uri, Document>,
    /// The requests that are not answered yet.
    pending: HashMap<RequestId, Cancel>,
    /// One pool for each kind of work, so that none waits for a slower kind.
    reading: Pool,
    answering: Pool,
    quick: Pool,
    slow: Pool,
    searching: Pool,
    events: Sender<Event>,
}

impl Server {
    pub(super) fn new(settings: Settings, events: Sender<Event>) -> Self {
        let jobs = settings.jobs.min(MAX_THREADS);
        let [reading, answering, quick, slow, searching] =
            [2, 4, jobs, jobs, 2].map(|threads| Pool::new(threads, &events));
        let (settings, documents, pending) = (Arc::new(settings), HashMap::new(), HashMap::new());
        Self {
            settings,
            phase: Phase::Starting,
            documents,
            pending,
            reading,
            answering,
            quick,
            slow,
            searching,
            events,
        }
    }

    pub(super) fn run(mut self, inbox: &Receiver<Event>) -> Status {
        // An error means that the client has stopped listening.
        let status = self.serve(inbox).unwrap_or(Status::Failure);
        self.documents.clear();
        self.pending.values().for_each(Cancel::cancel);
        let deadline = Instant::now() + GRACE;
        [self.answering, self.quick, self.slow, self.searching]
            .into_iter()
            .for_each(|pool| pool.finish(deadline));
        status
    }

    /// How the server ends if the client leaves now.
    fn farewell(&self) -> Status {
        if matches!(self.phase, Phase::ShutDown) { Status::Success } else { Status::Failure }
    }

    fn out_of_memory(&self) -> Stop {
        Stop::Memory { megabytes: self.settings.megabytes }
    }

    fn serve(&mut self, inbox: &Receiver<Event>) -> io::Result<Status> {
        loop {
            let first = match self.documents.values().filter_map(|document| document.due).min() {
                Some(due) => inbox.recv_deadline(due).ok(),
                None => inbox.recv().ok(),
            };
            // All that has piled up comes first, so that one publication covers it.
            for event in first.into_iter().chain(inbox.try_iter().take(inbox.len())) {
                match event {
                    Event::Hangup => return Ok(self.farewell()),
                    Event::Incoming(Ok(Message::Notification(last))) if last.method == "exit" => {
                        return Ok(self.farewell());
                    }
                    Event::OutOfMemory { is_lasting: true } => {
                        let message = format!("heyvl stops: {}", self.out_of_memory());
                        send(Notification::new(
                            "window/showMessage".into(),
                            json!({ "type": 1, "message": message }),
                        ))?;
                        return Ok(Status::OutOfMemory);
                    }
                    event => self.handle(event)?,
                }
            }
            for document in self.documents.values_mut() {
                if document.due.take_if(|due| *due <= Instant::now()).is_some() {
                    publish(document.diagnostics())?;
                }
            }
        }
    }

    fn handle(&mut self, event: Event) -> io::Result<()> {
        match event {
            Event::Incoming(Ok(Message::Request(request))) => self.request(request)?,
            Event::Incoming(Ok(Message::Notification(notification))) => self.notification(&notification)?,
            Event::Incoming(Err(garbled)) => garbled.refuse()?,
            Event::Incoming(Ok(Message::Response(_))) | Event::Hangup => {}
            Event::Read { snapshot, crashed } => {
                let is_current = |document: &&mut Document| Arc::ptr_eq(&document.snapshot, &snapshot);
                if let Some(document) = self.documents.get_mut(&snapshot.uri).filter(is_current) {
                    document.reconcile(crashed, &self.quick);
                }
            }
            Event::Attempted(attempt) => {
                if let Some(document) = self.documents.get_mut(&attempt.task.uri) {
                    document.record(attempt, &self.slow);
                }
            }
            Event::OutOfMemory { .. } => {
                let reason = self.out_of_memory().to_string();
                self.documents.values_mut().for_each(|document| document.stop_checks(&reason));
                self.pending.values().for_each(Cancel::cancel);
            }
            Event::Answered(response) => {
                if self.pending.remove(&response.id).is_some() {
                    send(response)?;
                }
            }
        }
        Ok(())
    }

    fn request(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        let (code, reason) = match (self.phase, &*method) {
            (Phase::Starting, "initialize") => {
                let client = Client::new(&params);
                self.phase = Phase::Running(client);
                params["processId"]
                    .as_i64()
                    .into_iter()
                    .for_each(|process| parent::watch(process, self.events.clone()));
                return send(Response::new_ok(id, client.greeting()));
            }
            (Phase::Starting, _) => (ErrorCode::ServerNotInitialized, "`initialize` must come first".into()),
            (Phase::ShutDown, _) => (ErrorCode::InvalidRequest, "only `exit` may follow `shutdown`".into()),
            (_, "initialize") => (ErrorCode::InvalidRequest, "`initialize` may be sent only once".into()),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.documents.clear();
                Vec::from_iter(self.pending.keys().cloned())
                    .into_iter()
                    .try_for_each(|id| self.cancel(id))?;
                return send(Response::new_ok(id, ()));
            }
            _ => match requests::prepare(
                &method,
                &params,
                uri(&params).and_then(|uri| self.documents.get(&uri)),
            ) {
                Ok(answer) => {
                    let cancel = self.pending.entry(id.clone()).or_default().clone();
                    let work = move || if cancel.is_cancelled() { Value::Null } else { answer(&cancel) };
                    let pool = if method == requests::EXECUTE { &self.searching } else { &self.answering };
                    pool.run(work, |result| {
                        Some(Event::Answered(match result {
                            Some(result) => Response::new_ok(id, result),
                            None => Response::new_err(
                                id,
                                ErrorCode::InternalError as i32,
                                "a bug in heyvl".into(),
                            ),
                        }))
                    });
                    return Ok(());
                }
                Err(refusal) => refusal,
            },
        };
        send(Response::new_err(id, code as i32, reason))
    }

    /// A cancelled request still gets its one response.
    fn cancel(&mut self, id: RequestId) -> io::Result<()> {
        let Some(cancel) = self.pending.remove(&id) else { return Ok(()) };
        cancel.cancel();
        send(Response::new_err(id, ErrorCode::RequestCanceled as i32, "cancelled".into()))
    }

    fn notification(&mut self, Notification { method, params }: &Notification) -> io::Result<()> {
        let Phase::Running(client) = self.phase else { return Ok(()) };
        let outcome = match &**method {
            "$/cancelRequest" => {
                return RequestId::deserialize(&params["id"]).map_or(Ok(()), |id| self.cancel(id));
            }
            "textDocument/didClose" => return self.close(params),
            "textDocument/didOpen" => DidOpenTextDocumentParams::deserialize(params).map(|params| {
                let item = params.text_document;
                self.update(Snapshot::new(item.uri, item.version, item.text, client, self.settings.clone()));
            }),
            "textDocument/didChange" => {
                DidChangeTextDocumentParams::deserialize(params).map(|params| self.change(params, client))
            }
            _ => Ok(()),
        };
        outcome.or_else(|error| {
            // The client now holds an unknown text, of which nothing may be claimed.
            self.close(params)?;
            let warning = json!({ "type": 2, "message": format!("cannot read `{method}`: {error}") });
            send(Notification::new("window/logMessage".into(), warning))
        })
    }

    fn change(&mut self, params: DidChangeTextDocumentParams, client: Client) {
        let (version, uri) =
            (params.text_document.version, params.text_document.text_document_identifier.uri);
        let mut text = self.documents.get(&uri).map(|document| document.snapshot.text().to_owned());
        for change in params.content_changes {
            match (change, &mut text) {
                (Change::TextDocumentContentChangeWholeDocument(whole), _) => text = Some(whole.text),
                (Change::TextDocumentContentChangePartial(part), Some(text)) => {
                    let lines = Lines::new(text, client.encoding);
                    let (start, end) = (lines.offset(part.range.start), lines.offset(part.range.end));
                    text.replace_range(start.min(end)..start.max(end), &part.text);
                }
                _ => {}
            }
        }
        if let Some(text) = text {
            self.update(Snapshot::new(uri, version, text, client, self.settings.clone()));
        }
    }

    fn update(&mut self, snapshot: Snapshot) {
        match self.documents.get_mut(&snapshot.uri) {
            Some(document) => document.change(snapshot, &self.reading),
            None => _ = self.documents.insert(snapshot.uri.clone(), Document::open(snapshot, &self.reading)),
        }
    }

    fn close(&mut self, params: &Value) -> io::Result<()> {
        let Some(uri) = uri(params).filter(|uri| self.documents.remove(uri).is_some()) else { return Ok(()) };
        publish(PublishDiagnosticsParams { uri, version: None, diagnostics: Vec::new() })
    }
}

fn uri(params: &Value) -> Option<Uri> {
    params["textDocument"]["uri"].as_str().or(params["arguments"][0]["uri"].as_str()).map(Uri::from)
}

fn publish(params: PublishDiagnosticsParams) -> io::Result<()> {
    send(Notification::new("textDocument/publishDiagnostics".into(), params))
}
