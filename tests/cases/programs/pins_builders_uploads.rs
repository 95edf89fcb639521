use std::collections::HashMap;
use std::io;
use typestate_macros::*;

#[typestate(Disabled | Enabled { Input { Floating | PullUp } | Output { Low | High } }, Unlocked | Locked)]
#[derive(Clone, Debug)]
pub struct Pin {
    number: u8,
}

impl Pin {
    #[transition(-> Disabled & Unlocked)]
    pub const fn new(number: u8) -> Self {
        Self { number }
    }

    #[transition(Unlocked -> Floating)]
    pub fn into_input(self) -> Self {
        self
    }

    #[transition(Unlocked -> Low)]
    pub fn make_output(&mut self) {}

    #[transition(Input & Unlocked -> PullUp)]
    pub fn pull_up(mut self) -> Self {
        self.number |= 0x80;
        self
    }

    #[transition(Output -> High)]
    pub fn set_high(&mut self) {}

    #[transition(Output -> Low)]
    pub fn set_low(&mut self) {}

    #[transition(_ -> Locked)]
    pub fn lock(&mut self) {}

    #[requires(self.is(Input))]
    pub fn read(&self) -> bool {
        self.number & 1 == 1
    }

    #[requires(self.is(Output))]
    #[ensures(self.is(Output), self.is(High) == level)]
    pub fn write(&mut self, level: bool) {
        if level {
            self.set_high()
        } else {
            self.set_low()
        }
    }

    //~ postcondition
    #[transition(Output -> Low)]
    pub fn park_also_locks(&mut self) {
        self.lock();
    }
}

pub fn button() -> bool {
    Pin::new(2).into_input().pull_up().read()
}

pub fn locked_pins_still_toggle(byte: u8) {
    let mut led = Pin::new(13);
    led.make_output();
    led.lock();
    for bit in (0..8).rev() {
        if byte >> bit & 1 == 1 {
            led.set_high()
        } else {
            led.set_low()
        }
    }
    prove!(led.is(Output & Locked));
}

//~ precondition
pub fn reconfigures_a_locked_pin() {
    let mut pin = Pin::new(1).into_input();
    pin.lock();
    pin.make_output();
}

pub fn a_clone_keeps_the_state() -> bool {
    let pin = Pin::new(1).into_input();
    let mut other = pin.clone();
    other.make_output();
    pin.clone().read()
}

pub fn bus_of_two() {
    let mut pins = [Pin::new(0), Pin::new(1)];
    pins[0].make_output();
    pins[1].make_output();
    pins[0].set_high();
}

//~ precondition
pub fn bus_misses_a_pin() {
    let mut pins = [Pin::new(0), Pin::new(1)];
    pins[0].make_output();
    pins[1].set_high();
}

pub fn boxed_and_paired() -> bool {
    let mut pair = (Box::new(Pin::new(0)), Some(Pin::new(1).into_input()));
    pair.0.make_output();
    let level = pair.1.as_ref().map_or(false, Pin::read_checked);
    pair.0.write(level);
    pair.1.unwrap().read()
}

impl Pin {
    pub fn read_checked(&self) -> bool {
        self.number > 0
    }
}

pub fn mapped(number: Option<u8>) -> Option<bool> {
    number
        .map(Pin::new)
        .map(|pin| pin.into_input())
        .map(|pin| pin.read())
}

pub fn mapped_by_path(number: Option<u8>) -> Option<bool> {
    number
        .map(Pin::new)
        .map(Pin::into_input)
        .as_ref()
        .map(Pin::read)
}

//~ precondition
pub fn as_a_function_pointer() -> fn(&Pin) -> bool {
    Pin::read
}

#[requires(a.is(Output), b.is(Output))]
pub fn either(a: &mut Pin, b: &mut Pin, first: bool) {
    let pin = if first { a } else { b };
    pin.set_high();
}

fn pulse(pin: &mut Pin) {
    pin.lock();
}

//~ precondition
pub fn a_plain_function_locks_it() {
    let mut pin = Pin::new(3);
    pulse(&mut pin);
    pin.make_output();
}

//~ precondition
pub fn a_callback_may_do_anything(hook: &mut dyn FnMut(&mut Pin)) {
    let mut pin = Pin::new(3);
    hook(&mut pin);
    pin.make_output();
}

pub fn an_observer_changes_nothing(hook: &dyn Fn(&Pin)) {
    let mut pin = Pin::new(3);
    hook(&pin);
    println!("{pin:?}");
    pin.make_output();
}

#[set_invariant(self.clock.is(Output), self.data.is(Input))]
pub struct Spi {
    clock: Pin,
    data: Pin,
}

impl Spi {
    #[requires(clock.is(Unlocked), data.is(Unlocked))]
    pub fn new(mut clock: Pin, data: Pin) -> Self {
        clock.make_output();
        Spi {
            clock,
            data: data.into_input(),
        }
    }

    pub fn read_byte(&mut self) -> u8 {
        (0..8).fold(0, |byte, _| {
            self.clock.set_high();
            let bit = self.data.read();
            self.clock.set_low();
            byte << 1 | u8::from(bit)
        })
    }

    #[ensures(result.0.is(Output), result.1.is(Input))]
    pub fn release(self) -> (Pin, Pin) {
        (self.clock, self.data)
    }

    //~ invariant
    pub fn cross_wires(&mut self) {
        std::mem::swap(&mut self.clock, &mut self.data);
    }
}

#[set_invariant(self.driven == keys_where(self.pins, |pin| pin.is(Output)).len())]
#[set_invariant(keys_where(self.pins, |pin| pin.is(Locked)).is_empty())]
pub struct Port {
    pins: HashMap<u8, Pin>,
    driven: usize,
}

impl Port {
    pub fn add_output(&mut self, number: u8) {
        self.pins.entry(number).or_insert_with(|| {
            let mut pin = Pin::new(number);
            pin.make_output();
            self.driven += 1;
            pin
        });
    }

    pub fn drive_all(&mut self) {
        for pin in self.pins.values_mut() {
            pin.make_output();
        }
        self.driven = self.pins.len();
    }

    #[requires(keys_where(self.pins, |pin| pin.is(Output)).contains(&number))]
    pub fn raise(&mut self, number: u8) {
        self.pins.get_mut(&number).unwrap().set_high();
    }

    //~ invariant
    pub fn drive_counts_twice(&mut self, number: u8) {
        if let Some(pin) = self.pins.get_mut(&number) {
            pin.make_output();
            self.driven += 1;
        }
    }
}

#[typestate(NoUrl(self.url.is_none()) | HasUrl(self.url.is_some()), NoBody(self.body.is_empty()) | HasBody(!self.body.is_empty()))]
#[derive(Default)]
pub struct Request {
    url: Option<String>,
    body: Vec<u8>,
    headers: Vec<(String, String)>,
}

impl Request {
    #[transition(-> NoUrl & NoBody)]
    pub fn builder() -> Self {
        Self::default()
    }

    #[transition(NoUrl -> HasUrl)]
    pub fn url(self, url: &str) -> Self {
        Self {
            url: Some(url.into()),
            ..self
        }
    }

    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    pub fn header_in_place(&mut self, name: &str) -> &mut Self {
        self.headers.push((name.into(), String::new()));
        self
    }

    #[transition(_ -> HasUrl)]
    pub fn set_url(&mut self, url: &str) -> &mut Self {
        self.url = Some(url.into());
        self
    }

    #[requires(!bytes.is_empty())]
    #[transition(_ -> HasBody)]
    pub fn body(mut self, bytes: &[u8]) -> Self {
        self.body.extend_from_slice(bytes);
        self
    }

    //~ postcondition
    #[transition(_ -> HasBody)]
    pub fn body_may_be_empty(mut self, bytes: &[u8]) -> Self {
        self.body = bytes.to_vec();
        self
    }

    //~ postcondition
    #[transition(_ -> HasUrl)]
    pub fn redirect_loses_the_body(self, url: &str) -> Self {
        Self {
            url: Some(url.into()),
            ..Default::default()
        }
    }

    #[requires(self.is(HasUrl))]
    #[never_panics]
    pub fn get(&self) -> &str {
        self.url.as_deref().unwrap()
    }

    #[requires(self.is(HasUrl & HasBody))]
    #[never_panics]
    pub fn post(self) -> (String, u8) {
        (self.url.unwrap(), self.body[0])
    }
}

pub fn posts(headers: &[(&str, &str)]) -> (String, u8) {
    let mut request = Request::builder().body(b"hello");
    for (name, value) in headers {
        request = request.header(name, value);
    }
    request.url("/").post()
}

pub fn posts_by_folding(headers: &[&str]) -> (String, u8) {
    headers
        .iter()
        .fold(Request::builder().url("/"), |request, name| {
            request.header(name, "")
        })
        .body(&[1, 2])
        .post()
}

pub fn chains_in_place() -> usize {
    let mut request = Request::builder();
    request
        .header_in_place("a")
        .set_url("/")
        .header_in_place("b")
        .get()
        .len()
}

//~ precondition
pub fn url_is_optional(url: Option<&str>) -> usize {
    let mut request = Request::builder();
    if let Some(url) = url {
        request = request.url(url);
    }
    request.get().len()
}

#[typestate(Writing | Finished | Aborted, drop_in(Finished | Aborted))]
pub struct Upload {
    sent: usize,
}

impl Upload {
    #[transition(-> Writing)]
    pub fn start(name: &str) -> io::Result<Self> {
        std::fs::metadata(name).map(|_| Upload { sent: 0 })
    }

    #[requires(self.is(Writing))]
    pub fn write(&mut self, chunk: &[u8]) -> io::Result<()> {
        std::fs::write("part", chunk)?;
        self.sent += chunk.len();
        Ok(())
    }

    #[transition(Writing -> Finished)]
    pub fn finish(self) -> usize {
        self.sent
    }

    #[transition(Writing -> match result { true => Finished, false => Writing })]
    pub fn try_finish(&mut self) -> bool {
        self.sent > 0
    }

    #[transition(_ -> Aborted)]
    pub fn abort(self) {}
}

pub fn uploads(chunks: &[Vec<u8>]) -> io::Result<usize> {
    let mut upload = Upload::start("a")?;
    match chunks.iter().try_for_each(|chunk| upload.write(chunk)) {
        Ok(()) => Ok(upload.finish()),
        Err(error) => {
            upload.abort();
            Err(error)
        }
    }
}

pub fn uploads_in_a_closure(chunk: &[u8]) -> io::Result<()> {
    let mut upload = Upload::start("a")?;
    let outcome = (|| {
        upload.write(chunk)?;
        upload.write(b"end")
    })();
    if outcome.is_err() || !upload.try_finish() {
        upload.abort();
    }
    outcome
}

pub fn rolls_over(chunks: &[&[u8]]) {
    let mut current: Option<Upload> = None;
    for chunk in chunks {
        if chunk.is_empty() {
            if let Some(upload) = current.take() {
                upload.finish();
            }
            continue;
        }
        let upload = current.get_or_insert_with(|| Upload::start("a").unwrap());
        upload.write(chunk).unwrap();
    }
    if let Some(upload) = current {
        upload.finish();
    }
}

//~ unfinished
pub fn second_start_fails() -> io::Result<()> {
    let a = Upload::start("a")?;
    let b = Upload::start("b")?;
    a.finish();
    b.finish();
    Ok(())
}

//~ unfinished
pub fn only_probes() -> bool {
    Upload::start("a").is_ok()
}

//~ unfinished
pub fn forgets() {
    std::mem::forget(Upload::start("a").unwrap());
}

//~ unfinished
pub fn ignores_try_finish() {
    let mut upload = Upload::start("a").unwrap();
    upload.try_finish();
}

//~ unfinished
pub fn sent_away(queue: &std::sync::mpsc::Sender<Upload>) {
    queue.send(Upload::start("a").unwrap()).ok();
}

//~ unfinished
pub fn skips_an_empty_chunk(chunks: &[&[u8]]) {
    for chunk in chunks {
        let upload = Upload::start("a").unwrap();
        if chunk.is_empty() {
            continue;
        }
        upload.finish();
    }
}

//~ unfinished
pub async fn cancelled_halfway() {
    let upload = Upload::start("a").unwrap();
    std::future::pending::<()>().await;
    upload.finish();
}

pub fn replaced_and_finished() -> usize {
    let mut upload = Upload::start("a").unwrap();
    std::mem::replace(&mut upload, Upload::start("b").unwrap()).finish() + upload.finish()
}

pub struct AbortOnDrop(Option<Upload>);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        if let Some(upload) = self.0.take() {
            upload.abort();
        }
    }
}

pub fn guarded(chunk: &[u8]) -> io::Result<usize> {
    let mut guard = AbortOnDrop(Some(Upload::start("a")?));
    guard.0.as_mut().unwrap().write(chunk)?;
    Ok(guard.0.take().unwrap().finish())
}
