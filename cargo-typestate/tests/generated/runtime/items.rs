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
    link: Link,
    banned: bool,
}

fn twice(mut action: impl FnMut()) {
    action();
    action();
}

fn either<'a, T>(is_first: bool, first: &'a mut T, second: &'a mut T) -> &'a mut T {
    if is_first { first } else { second }
}

fn bump(counter: &mut usize) {
    *counter += 1;
}

struct Defer<F: FnMut()>(F);

impl<F: FnMut()> Drop for Defer<F> {
    fn drop(&mut self) {
        (self.0)()
    }
}
