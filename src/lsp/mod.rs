//! The language server. This file has the protocol, and [`rules`] and [`modules`] have the checks.
//!
//! Each check runs on a thread of its own, so the loop here always answers at once. An edit cancels the document's check.

mod modules;
mod positions;
mod rules;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::beam::child::locked;
use crate::files::has_extension;
use crate::release::Release;
use crate::report::{Entry, Status, human};
use crate::syntax::Diagnostic;
use crate::syntax::limits::STACK_BYTES;

/// These are the protocol's numbers for severities.
const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

/// This is the protocol's number for sending the whole text with each change.
const FULL_SYNC: u8 = 1;

type Sender = Arc<dyn Fn(Message) + Send + Sync>;

struct Server {
    release: Release,
    send: Sender,
    documents: HashMap<String, Document>,
}

struct Document {
    check: Check,
    results: Arc<Mutex<rules::Results>>,
}

/// One check of one version of a document.
#[derive(Clone)]
struct Check {
    uri: String,
    path: PathBuf,
    version: Value,
    release: Release,
    /// The settings of a search are `Copy`, so this one byte is never freed.
    cancelled: &'static AtomicBool,
    /// It is held while a check publishes or is cancelled, so that no old result follows a new one.
    turn: Arc<Mutex<()>>,
    send: Sender,
}

/// Serves until the client says to exit, or goes away.
pub fn serve(release: Release) -> Result<(), Diagnostic> {
    let broken =
        |cause: &dyn std::fmt::Display| Diagnostic::unplaced(format!("the client broke the protocol: {cause}"));
    let (connection, _threads) = Connection::stdio();
    let capabilities = json!({
        "textDocumentSync": {"openClose": true, "change": FULL_SYNC, "save": true},
        "hoverProvider": true,
        "codeActionProvider": true,
    });
    connection.initialize(capabilities).map_err(|cause| broken(&cause))?;
    let sender = connection.sender.clone();
    let send = Arc::new(move |message| drop(sender.send(message)));
    let mut server = Server { release, send, documents: HashMap::new() };
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request).map_err(|cause| broken(&cause))? => break,
            Message::Request(request) => server.answer(request),
            Message::Notification(notification) => server.take_note(notification),
            Message::Response(_) => {}
        }
    }
    server.documents.values().for_each(|document| document.check.cancel());
    modules::wait_for_children();
    Ok(())
}

impl Server {
    fn answer(&self, Request { id, method, params }: Request) {
        let document = params["textDocument"]["uri"].as_str().and_then(|uri| self.documents.get(uri));
        let line = |position: &Value| position["line"].as_u64().unwrap_or(0);
        let response = match (method.as_str(), document) {
            ("textDocument/hover", Some(document)) => {
                Response::new_ok(id, locked(&document.results).hover(line(&params["position"])))
            }
            ("textDocument/codeAction", Some(Document { check, results })) => {
                let (check, rule) = (check.clone(), locked(results).rule_at(line(&params["range"]["start"])));
                return in_background(move || {
                    let actions = rule.map(|rule| rule.repairs(&check)).unwrap_or_default();
                    (check.send)(Response::new_ok(id, actions).into());
                });
            }
            ("textDocument/hover" | "textDocument/codeAction", None) => Response::new_ok(id, Value::Null),
            _ => Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("{method} is not served")),
        };
        (self.send)(response.into());
    }

    fn take_note(&mut self, Notification { method, params }: Notification) {
        let Some(uri) = params["textDocument"]["uri"].as_str() else { return };
        let text = match method.as_str() {
            "textDocument/didOpen" => params["textDocument"]["text"].as_str(),
            "textDocument/didChange" => {
                params["contentChanges"].as_array().and_then(|all| all.last()?["text"].as_str())
            }
            "textDocument/didSave" if has_extension(&positions::path_of(uri), "erl") => None,
            "textDocument/didClose" => {
                let closed = self.start_check(uri, Value::Null).check.clone();
                self.documents.remove(uri);
                return closed.publish(Vec::new());
            }
            _ => return,
        };
        let Document { check, results } = self.start_check(uri, params["textDocument"]["version"].clone());
        let (check, results) = (check.clone(), results.clone());
        match text.map(str::to_owned) {
            Some(text) if has_extension(&check.path, "rules") => {
                in_background(move || rules::check(&check, &text, &results))
            }
            Some(_) => {}
            None => in_background(move || modules::check(&check)),
        }
    }

    fn start_check(&mut self, uri: &str, version: Value) -> &Document {
        let earlier = self.documents.remove(uri).inspect(|document| document.check.cancel());
        let (turn, results) = earlier.map(|document| (document.check.turn, document.results)).unwrap_or_default();
        let (path, cancelled) = (positions::path_of(uri), Box::leak(Box::default()));
        let check =
            Check { uri: uri.into(), path, version, release: self.release, cancelled, turn, send: self.send.clone() };
        self.documents.entry(uri.into()).or_insert(Document { check, results })
    }
}

impl Check {
    fn cancel(&self) {
        let _turn = locked(&self.turn);
        self.cancelled.store(true, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    fn publish(&self, diagnostics: Vec<Value>) {
        let (_turn, mut params) = (locked(&self.turn), json!({"uri": self.uri, "diagnostics": diagnostics}));
        if !self.version.is_null() {
            params["version"] = self.version.clone();
        }
        if !self.is_cancelled() {
            (self.send)(Notification::new("textDocument/publishDiagnostics".into(), params).into());
        }
    }
}

fn in_background(work: impl FnOnce() + Send + 'static) {
    if let Err(cause) = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work) {
        eprintln!("ciu: cannot start a thread: {cause}");
    }
}

fn diagnostic(range: &Value, severity: u8, message: &str) -> Value {
    json!({"range": range, "severity": severity, "source": "ciu", "message": message})
}

/// A result that is as expected and has no warning needs no diagnostic.
fn diagnostic_of(entry: &Entry, range: &Value) -> Option<Value> {
    let severity = match entry.status() {
        Status::Failed | Status::BadInput => ERROR,
        Status::Inconclusive => WARNING,
        Status::AsExpected if entry.warnings.is_empty() => return None,
        Status::AsExpected => INFORMATION,
    };
    Some(diagnostic(range, severity, &describe(entry)))
}

fn describe(entry: &Entry) -> String {
    let text = format!("{} {}: {}\n\n{}", entry.word(), entry.name, human::headline(entry), human::details(entry));
    text.trim_end().to_owned()
}
