// Items that generated code uses, both where it is checked and where it is run.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Link {
    #[default]
    Idle,
    Dialing,
    Up,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Peer {
    pub link: Link,
    pub banned: bool,
}

pub fn twice(mut action: impl FnMut()) {
    action();
    action();
}

pub fn either<'a, T>(is_first: bool, first: &'a mut T, second: &'a mut T) -> &'a mut T {
    if is_first { first } else { second }
}

pub fn bump(counter: &mut usize) {
    *counter += 1;
}

pub struct Defer<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for Defer<F> {
    fn drop(&mut self) {
        // A second panic would abort the run.
        #[cfg(not(typestate))]
        if std::thread::panicking() {
            return;
        }
        (self.0)()
    }
}

/// Is pending once.
pub struct Pause(bool);

impl Future for Pause {
    type Output = ();

    fn poll(mut self: std::pin::Pin<&mut Self>, _: &mut std::task::Context) -> std::task::Poll<()> {
        match mem::replace(&mut self.0, true) {
            true => std::task::Poll::Ready(()),
            false => std::task::Poll::Pending,
        }
    }
}

pub fn pause() -> Pause {
    Pause(false)
}
