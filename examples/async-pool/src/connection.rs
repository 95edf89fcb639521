//! A connection to a server that answers each line with a line.

use std::net::SocketAddr;
use std::{io, mem};

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use typestate_macros::*;

#[set_invariant(self.sent == self.answered + self.abandoned)]
pub struct Connection {
    stream: BufReader<TcpStream>,
    sent: u64,
    answered: u64,
    abandoned: u64,
}

impl Connection {
    pub async fn open(address: SocketAddr) -> io::Result<Self> {
        Ok(Connection {
            stream: BufReader::new(TcpStream::connect(address).await?),
            sent: 0,
            answered: 0,
            abandoned: 0,
        })
    }

    /// Without the guard, each `?` and each `.await` here could break the invariant.
    pub async fn request(&mut self, line: &str) -> io::Result<String> {
        if !self.is_reusable() {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        self.sent += 1;
        let guard: CountOnDrop = CountOnDrop(&mut self.abandoned);
        let mut answer: String = String::new();
        self.stream
            .write_all(format!("{line}\n").as_bytes())
            .await?;
        if self.stream.read_line(&mut answer).await? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        mem::forget(guard);
        self.answered += 1;
        Ok(answer)
    }

    /// The late answer to an abandoned request would be taken for that of the next.
    #[ensures(result == (self.answered == self.sent))]
    pub fn is_reusable(&self) -> bool {
        self.abandoned == 0
    }
}

struct CountOnDrop<'a>(&'a mut u64);

impl Drop for CountOnDrop<'_> {
    fn drop(&mut self) {
        *self.0 += 1;
    }
}
