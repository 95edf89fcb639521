use std::pin::Pin;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::task::{Context, Poll};

pub struct Shared {
    count: AtomicUsize,
    items: Mutex<Vec<u32>>,
    most: usize,
    low: Mutex<usize>,
    high: RwLock<usize>,
    open: AtomicUsize,
    idle: Mutex<Vec<u32>>,
}

pub struct Lease {
    shared: Arc<Shared>,
    item: Option<u32>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(item) = self.item.take() {
            self.shared.idle.lock().unwrap().push(item);
        }
    }
}

struct Reserved<'a>(&'a Shared);

impl Drop for Reserved<'_> {
    fn drop(&mut self) {
        self.0.open.fetch_sub(1, Relaxed);
    }
}

/// A future that is ready the second time.
pub struct Yield(bool);

impl Future for Yield {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<()> {
        if std::mem::replace(&mut self.0, true) { Poll::Ready(()) } else { Poll::Pending }
    }
}

pub fn add_to(counter: &AtomicUsize, amount: usize) {
    counter.fetch_add(amount, Relaxed);
}

pub fn empty(item: &mut Option<u32>) -> usize {
    item.take().is_some() as usize
}

/// Right methods, which run beside the generated ones.
impl Shared {
    /// Each count and each mark starts at `level`, or at 2.
    pub fn at(level: usize) -> Arc<Shared> {
        let level = level.min(2);
        Arc::new(Shared {
            count: AtomicUsize::new(level),
            items: Mutex::new(vec![0; level]),
            most: 2,
            low: Mutex::new(level),
            high: RwLock::new(level.max(1)),
            open: AtomicUsize::new(level),
            idle: Mutex::new(vec![0; level]),
        })
    }

    pub fn set_count(&self, count: usize) {
        self.count.store(count.min(self.most), Relaxed);
    }

    pub fn set_items(&self, count: usize) {
        *self.items.lock().unwrap() = vec![0; count.min(self.most)];
    }

    pub fn set_marks(&self, mark: usize) {
        let mut low = self.low.lock().unwrap();
        let mut high = self.high.write().unwrap();
        (*low, *high) = (mark, mark);
    }

    pub fn lease(self: &Arc<Self>) -> Lease {
        let item = self.idle.lock().unwrap().pop();
        Lease { shared: self.clone(), item }
    }

    pub fn fail_to_dial(&self) {
        self.open.fetch_add(1, Relaxed);
        let _reserved = Reserved(self);
    }

    pub fn dial(self: &Arc<Self>) -> Lease {
        self.open.fetch_add(1, Relaxed);
        
        Lease { shared: self.clone(), item: Some(0) }
    }
}
