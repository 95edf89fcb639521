//! A line on the terminal that shows how far a long check has come.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};

/// Shows nothing unless standard error is a terminal and the check takes a while. A thread of its
/// own draws the line, so that it also shows while the first function is being checked.
pub struct Progress(Option<(Sender<Count>, JoinHandle<()>)>);

/// How many functions are done, and of how many.
type Count = (usize, usize);

impl Progress {
    pub fn start(crate_name: &str, is_quiet: bool) -> Progress {
        let is_dumb: bool = env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
        let is_shown: bool = !is_quiet && !is_dumb && io::stderr().is_terminal();
        Progress(is_shown.then(|| {
            let ((sender, counts), name) = (mpsc::channel(), crate_name.to_owned());
            (
                sender,
                thread::spawn(move || draw(&name, &counts, &mut anstream::stderr())),
            )
        }))
    }

    pub fn update(&self, done: usize, total: usize) {
        if let Some((sender, _)) = &self.0 {
            sender.send((done, total)).ok();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((sender, drawing)) = self.0.take() {
            drop(sender);
            drawing.join().ok();
        }
    }
}

const FIRST_DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);

/// Draws until no more counts can come, and then wipes the line.
fn draw(crate_name: &str, counts: &Receiver<Count>, terminal: &mut impl Write) {
    let style: Style = AnsiColor::BrightCyan.on_default().bold();
    let (mut text, mut due, mut width) = (crate_name.to_owned(), Instant::now() + FIRST_DELAY, 0);
    loop {
        match counts.recv_timeout(due.saturating_duration_since(Instant::now())) {
            Ok((done, total)) => text = format!("{crate_name}: {done} of {total} functions"),
            Err(RecvTimeoutError::Timeout) => {
                write!(terminal, "\r{style}{:>12}{style:#} {text}", "Proving").ok();
                (due, width) = (Instant::now() + INTERVAL, width.max(13 + text.len()));
            }
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    if width > 0 {
        write!(terminal, "\r{:width$}\r", "").ok();
    }
}
