//! A line on the terminal that shows how far a long check has come.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};

/// Shows nothing unless standard error is a terminal and the check takes a while.
pub struct Progress<'a> {
    crate_name: &'a str,
    line: Option<Mutex<Line>>,
}

impl Progress<'_> {
    pub fn start(crate_name: &str, is_quiet: bool) -> Progress<'_> {
        let is_dumb: bool = env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
        let is_shown: bool = !is_quiet && !is_dumb && io::stderr().is_terminal();
        let line: Line = Line {
            due: Instant::now() + FIRST_DELAY,
            width: 0,
        };
        Progress {
            crate_name,
            line: is_shown.then(|| Mutex::new(line)),
        }
    }

    pub fn update(&self, done: usize, total: usize) {
        let Some(Ok(mut line)) = self.line.as_ref().map(Mutex::try_lock) else {
            return;
        };
        if Instant::now() >= line.due {
            let style: Style = AnsiColor::BrightCyan.on_default().bold();
            let text: String = format!("{}: {done} of {total} functions", self.crate_name);
            write!(
                anstream::stderr(),
                "\r{style}{:>12}{style:#} {text}",
                "Proving"
            )
            .ok();
            line.due = Instant::now() + INTERVAL;
            line.width = line.width.max(13 + text.len());
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if let Some(Ok(Line {
            width: width @ 1.., ..
        })) = self.line.take().map(Mutex::into_inner)
        {
            write!(io::stderr(), "\r{:width$}\r", "").ok();
        }
    }
}

const FIRST_DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);

struct Line {
    /// When it may next be drawn.
    due: Instant,
    /// How many columns have been drawn on.
    width: usize,
}
