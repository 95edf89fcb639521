use std::collections::HashMap;
use typestate_macros::*;

#[typestate(Closed | Open { Reading | Writing }, drop_in(Closed))]
#[derive(Clone)]
pub struct Port {
    number: u16,
}

impl Port {
    #[transition(-> Closed)]
    pub fn new(number: u16) -> Self {
        Port { number }
    }

    #[transition(-> Reading)]
    pub fn opened(number: u16) -> Option<Box<Self>> {
        (number != 0).then(|| Box::new(Port { number }))
    }

    #[transition(Closed -> match result { true => Reading, false => Closed })]
    pub fn try_open(&mut self) -> bool {
        self.number != 0
    }

    #[transition(Closed -> Reading)]
    pub fn open(&mut self) {}

    #[transition(Open -> Writing)]
    pub fn into_writer(self) -> Self {
        self
    }

    #[transition(Closed -> match result { Ok(_) => Reading, Err(_) => Closed })]
    pub fn upgrade(self) -> Result<Self, (Self, String)> {
        if self.number > 0 { Ok(self) } else { Err((self, "no port".to_owned())) }
    }

    #[requires(self.is(Reading))]
    pub fn read(&mut self) -> Option<u8> {
        self.number.try_into().ok()
    }

    #[requires(self.is(Writing))]
    pub fn write(&self, _byte: u8) {}

    #[transition(_ -> Closed)]
    pub fn close(&mut self) {}

    #[transition(Open -> Closed)]
    pub fn finish(mut self) -> u16 {
        self.close();
        self.number
    }
}

pub fn builder_chain() -> u16 {
    match Port::new(1).upgrade() {
        Ok(port) => {
            let port = port.into_writer();
            port.write(1);
            port.finish()
        }
        Err((port, _)) => port.number,
    }
}

pub fn boxed() -> Option<u8> {
    let mut port = Port::opened(1)?;
    let byte = port.read();
    port.close();
    byte
}

//~ unfinished
pub fn boxed_leaks() -> Option<u8> {
    let mut port = Port::opened(1)?;
    let byte = port.read()?;
    port.close();
    Some(byte)
}

pub fn reads_to_the_end(number: u16) -> Vec<u8> {
    let (mut port, mut bytes) = (Port::new(number), Vec::new());
    if !port.try_open() {
        return bytes;
    }
    while let Some(byte) = port.read() {
        bytes.push(byte);
    }
    port.close();
    bytes
}

pub fn opens_lazily(requests: &[bool]) {
    let (mut port, mut is_open) = (Port::new(1), false);
    for &wanted in requests {
        if wanted && !is_open {
            port.open();
            is_open = true;
        }
        if is_open {
            port.read();
        }
    }
    if is_open {
        port.finish();
    }
}

pub fn optional_in_a_loop(requests: &[u16]) {
    let mut current: Option<Box<Port>> = None;
    for &number in requests {
        match current.take() {
            Some(mut port) => {
                port.read();
                port.close();
            }
            None => current = Port::opened(number),
        }
    }
    if let Some(port) = current.as_mut() {
        port.close();
    }
}

pub fn bounded_retries() -> Option<Port> {
    let mut port = Port::new(1);
    for _ in 0..100 {
        if port.try_open() {
            return Some(port);
        }
    }
    None
}

fn read_twice(port: &mut Port) {
    port.close();
    port.open();
    port.read();
}

pub fn through_a_plain_function() {
    let mut port = Port::new(1);
    read_twice(&mut port);
    port.read();
    port.close();
}

pub fn a_clone_keeps_its_state() {
    let mut port = Port::new(1);
    port.open();
    let mut twin = port.clone();
    port.close();
    twin.read();
    twin.close();
}

pub fn in_a_closure(rounds: u32) {
    let mut port = Port::new(1);
    (0..rounds).for_each(|_| {
        port.open();
        port.read();
        port.close();
    });
}

pub fn in_a_vector() {
    let mut ports = Vec::new();
    ports.push(Port::new(1));
    ports.push(Port::new(2));
    for port in &mut ports {
        port.open();
        port.read();
        port.close();
    }
}

pub fn closes_them_all(ports: Vec<Port>) {
    for mut port in ports {
        port.close();
    }
}

//~ unfinished
pub fn drops_them_all(_ports: Vec<Port>) {}

//~ unfinished
pub fn forgotten() {
    let mut port = Port::new(1);
    port.open();
    std::mem::forget(port);
}

#[set_invariant(self.input.is(Reading), implies(self.is_sending, self.output.is(Writing)))]
pub struct Link {
    input: Port,
    output: Port,
    is_sending: bool,
}

impl Link {
    pub fn pump(&mut self) {
        if let (Some(byte), true) = (self.input.read(), self.is_sending) {
            self.output.write(byte);
        }
    }

    pub fn hang_up(&mut self) {
        self.output.close();
        self.is_sending = false;
    }

    //~ invariant
    pub fn hang_up_silently(&mut self) {
        self.output.close();
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.input.close();
        self.output.close();
    }
}

pub fn a_destructor_finishes(_link: Link) {}

#[set_invariant(self.open == keys_where(self.ports, |port| port.is(Open)).len())]
#[set_invariant(keys_where(self.ports, |port| port.is(Writing)).is_empty())]
pub struct Table {
    ports: HashMap<u16, Port>,
    open: usize,
}

impl Table {
    pub fn add(&mut self, number: u16) {
        self.ports.entry(number).or_insert_with(|| Port::new(number));
    }

    #[requires(keys_where(self.ports, |port| port.is(Closed)).contains(&number))]
    pub fn open(&mut self, number: u16) {
        self.ports.get_mut(&number).unwrap().open();
        self.open += 1;
    }

    pub fn close_all(&mut self) {
        for port in self.ports.values_mut() {
            port.close();
        }
        self.open = 0;
    }

    //~ invariant
    pub fn close_one_uncounted(&mut self, number: u16) {
        if let Some(port) = self.ports.get_mut(&number) {
            port.close();
        }
    }
}
