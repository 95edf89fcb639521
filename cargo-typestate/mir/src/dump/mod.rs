//! The MIR of one crate.

mod footprint;

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

pub use self::footprint::Footprint;
use self::footprint::Visits;
use crate::error::Result;
use crate::index::{CoroutineFiles, Extent, Index};
use crate::parse::{Parser, PrintedBody, PrintedVariable};
use crate::repair::{self, Sources};
use crate::search::Search;
use crate::{Body, BodyId, BodyKind, Header, Namer, ReadError, Signature};

/// The MIR of one crate. Bodies stay on disk and are parsed on demand, from any thread.
pub struct Dump {
    file: Mutex<File>,
    index: Index,
    coroutine_directory: PathBuf,
    coroutines: OnceLock<Result<CoroutineFiles>>,
    sources: Sources,
    visits: Mutex<Visits>,
}

impl Dump {
    /// Indexes what rustc printed under [`flags`](crate::flags) when run in `working_directory`.
    /// `sources` are the files that it read.
    pub fn open(
        mir: &Path,
        coroutines: &Path,
        working_directory: &Path,
        sources: &[PathBuf],
    ) -> Result<Dump> {
        let file: File = File::open(mir).map_err(|cause| ReadError::in_file(mir, cause))?;
        let index: Index = Index::scan(BufReader::with_capacity(1 << 16, &file))
            .map_err(|cause| ReadError::in_file(mir, cause))?;
        Ok(Dump {
            file: Mutex::new(file),
            index,
            coroutine_directory: coroutines.to_owned(),
            coroutines: OnceLock::new(),
            sources: Sources::new(working_directory, sources),
            visits: Mutex::default(),
        })
    }

    /// Every body once, in rustc's order.
    pub fn headers(&self) -> &[Header] {
        &self.index.headers
    }

    /// The types in a body's first line. Much cheaper than [`Dump::body`].
    pub fn signature(&self, id: BodyId, namer: &dyn Namer) -> Result<Signature> {
        let text: String = match self.headers().get(id).map(|header| header.kind) {
            Some(BodyKind::Coroutine) => self.text_after_path(id)?,
            // Every footprint holds these.
            Some(BodyKind::Function) | None => self.signature_text(id)?,
            Some(_) => {
                self.visit(&[id], &[]);
                self.signature_text(id)?
            }
        };
        Parser::new(&self.index, id, namer).signature(&text)
    }

    /// Parses a body.
    pub fn body(&self, id: BodyId, namer: &dyn Namer) -> Result<Body> {
        let text: String = self.text_after_path(id)?;
        let printed: PrintedBody = Parser::new(&self.index, id, namer).body(&text)?;
        let variables_of = |closure: BodyId| -> Option<Vec<PrintedVariable>> {
            let text: String = self.text_after_path(closure).ok()?;
            Parser::new(&self.index, id, namer)
                .outermost_variables(&text)
                .ok()
        };
        let header: &Header = &self.headers()[id];
        let is_closure: bool = header.key.is_some();
        let mut body: Body =
            repair::finish(printed, is_closure, namer, &variables_of, &self.sources)?;
        if text.trim_end().ends_with(';') {
            let name: Option<&str> = match header.path.last() {
                Some(crate::Segment::Name(name)) => Some(name),
                _ => None,
            };
            repair::mark_constant(&mut body, name, &self.sources);
        }
        Ok(body)
    }

    /// The body of a [`Constant::Promoted`](crate::Constant::Promoted) that occurs in body `id`.
    ///
    /// A `const { .. }` block counts as promoted, under a number that rustc does not use.
    pub fn promoted(&self, id: BodyId, number: usize) -> Option<BodyId> {
        let header: &Header = self.headers().get(id)?;
        let holder: BodyId = match header.kind {
            BodyKind::Promoted => header.parent?,
            _ => id,
        };
        self.index.promoted.get(&(holder, number)).copied()
    }

    /// The bodies in which one of these identifiers occurs as a whole word outside comments.
    pub fn mentioning(&self, identifiers: &[&str]) -> Result<Vec<BodyId>> {
        let search: Search = Search::new(identifiers)?;
        let mut found: Vec<BodyId> = Vec::new();
        for id in 0..self.headers().len() {
            if search.occurs_in(&self.text(id)?) {
                found.push(id);
            }
        }
        self.visit(&found, identifiers);
        Ok(found)
    }

    fn extent(&self, id: BodyId) -> Result<&Extent> {
        (self.index.extents.get(id)).ok_or_else(|| ReadError::new("there is no such body"))
    }

    fn signature_text(&self, id: BodyId) -> Result<String> {
        let extent: &Extent = self.extent(id)?;
        let start: u64 = extent.whole.start + extent.path_end as u64;
        self.read(start, extent.first_line_end - extent.path_end)
    }

    fn text_after_path(&self, id: BodyId) -> Result<String> {
        self.extent(id)?;
        self.visit(&[id], &[]);
        self.unvisited_text(id)
    }

    /// For a coroutine, this is the text from before it became a state machine.
    fn unvisited_text(&self, id: BodyId) -> Result<String> {
        let mut text: String = self.text(id)?;
        if self.headers()[id].kind == BodyKind::Coroutine {
            let files: &Result<CoroutineFiles> =
                (self.coroutines).get_or_init(|| CoroutineFiles::list(&self.coroutine_directory));
            text = files.as_ref().map_err(Clone::clone)?.original(&text)?;
        }
        let path_end: usize = self.extent(id)?.path_end;
        if !text.is_char_boundary(path_end) {
            return Err(ReadError::new("the MIR has changed since it was opened"));
        }
        text.drain(..path_end);
        Ok(text)
    }

    fn text(&self, id: BodyId) -> Result<String> {
        let Extent { whole, .. } = self.extent(id)?;
        self.read(whole.start, (whole.end - whole.start) as usize)
    }

    fn read(&self, start: u64, length: usize) -> Result<String> {
        let mut bytes: Vec<u8> = vec![0; length];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(start))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(ReadError::from_cause)?;
        drop(file);
        String::from_utf8(bytes).map_err(ReadError::from_cause)
    }
}
