// Runs each generated method under loom, beside a right method, an observer or itself.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::task::Waker;

use loom::sync::atomic::AtomicUsize;
use loom::sync::{Mutex, RwLock};

const PREEMPTIONS: usize = 2;

type Method = for<'a> fn(&'a Arc<Shared>, usize, &'a mut Lease, &'a mut Vec<Lease>) -> Pin<Box<dyn Future<Output = ()> + 'a>>;

#[derive(Clone, Copy, PartialEq)]
enum Topic {
    Atomic,
    Lock,
    Locks,
    Books,
}

#[derive(Clone, Copy, Debug)]
enum Partner {
    Itself,
    Observer,
    /// A right method that leaves this level.
    Leaving(usize),
}

#[derive(Clone, Copy, Debug)]
struct Setting {
    /// The state at the start.
    level: usize,
    k: usize,
    /// The method's future is dropped after so many polls.
    polls: usize,
    partner: Partner,
}

static HAS_FAILED: AtomicBool = AtomicBool::new(false);
static WAS_SUSPENDED: AtomicBool = AtomicBool::new(false);
static EXECUTIONS: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);

/// A spawned closure runs once the method that spawned it has returned.
mod thread {
    pub static SPAWNED: std::sync::Mutex<Vec<Box<dyn FnOnce() + Send>>> = std::sync::Mutex::new(Vec::new());

    pub fn spawn(task: impl FnOnce() + Send + 'static) {
        SPAWNED.lock().unwrap().push(Box::new(task));
    }

    pub fn next() -> Option<Box<dyn FnOnce() + Send>> {
        SPAWNED.lock().unwrap().pop()
    }
}

fn main() {
    for (number, (topic, method)) in METHODS.iter().enumerate() {
        let failure = explore(*topic, *method).map_or(String::new(), |setting| format!("{setting:?}"));
        println!("{number} {} {failure}", EXECUTIONS.swap(0, SeqCst));
    }
}

fn explore(topic: Topic, method: Method) -> Option<Setting> {
    for partner in [Partner::Observer, Partner::Leaving(0), Partner::Leaving(2), Partner::Itself] {
        for (level, k) in [(0, 1), (1, 0), (1, 1), (2, 2), (1, 3), (2, 1)] {
            for polls in 1.. {
                let setting = Setting { level, k, polls, partner };
                let mut builder = loom::model::Builder::new();
                builder.preemption_bound = Some(PREEMPTIONS);
                builder.check(move || execute(topic, method, setting));
                let was_suspended = WAS_SUSPENDED.swap(false, SeqCst);
                if HAS_FAILED.swap(false, SeqCst) {
                    return Some(setting);
                } else if !was_suspended {
                    break;
                }
            }
        }
    }
    None
}

fn execute(topic: Topic, method: Method, setting: Setting) {
    EXECUTIONS.fetch_add(1, SeqCst);
    let shared = Shared::at(setting.level);
    let other = shared.clone();
    let partner = loom::thread::spawn(move || {
        match (setting.partner, topic) {
            (Partner::Itself, _) => return call(&other, topic, method, setting),
            (Partner::Observer, _) => observe(&other, topic),
            (Partner::Leaving(level), Topic::Atomic) => other.set_count(level),
            (Partner::Leaving(level), Topic::Lock) => other.set_items(level),
            (Partner::Leaving(level), Topic::Locks) => other.set_marks(level),
            (Partner::Leaving(0), Topic::Books) => return vec![other.lease()],
            (Partner::Leaving(_), Topic::Books) => drop(other.dial()),
        }
        Vec::new()
    });
    let mut leases = call(&shared, topic, method, setting);
    leases.extend(partner.join().unwrap());
    observe(&shared, topic);
    let held = leases.iter().filter(|lease| lease.item.is_some()).count();
    expect(shared.open.load(SeqCst) == shared.idle.lock().unwrap().len() + held);
}

/// Returns the leases that are left.
fn call(shared: &Arc<Shared>, topic: Topic, method: Method, setting: Setting) -> Vec<Lease> {
    let has_item = topic == Topic::Books && setting.k > 0;
    let mut lease = if has_item { shared.dial() } else { Lease { shared: shared.clone(), item: None } };
    let mut leases = Vec::new();
    let mut future = method(shared, setting.k, &mut lease, &mut leases);
    let mut context = Context::from_waker(Waker::noop());
    if (0..setting.polls).all(|_| future.as_mut().poll(&mut context).is_pending()) {
        WAS_SUSPENDED.store(true, SeqCst);
    }
    drop(future);
    while let Some(task) = thread::next() {
        task();
    }
    leases.push(lease);
    leases
}

fn observe(shared: &Shared, topic: Topic) {
    match topic {
        Topic::Atomic => expect(shared.count.load(Relaxed) <= shared.most),
        Topic::Lock => expect(shared.items.lock().unwrap().len() <= shared.most),
        Topic::Locks => {
            let low = shared.low.lock().unwrap();
            expect(*low <= *shared.high.read().unwrap());
        }
        Topic::Books => {}
    }
}

fn expect(holds: bool) {
    HAS_FAILED.fetch_or(!holds, SeqCst);
}
