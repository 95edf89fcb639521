use typestate_macros::*;

#[set_invariant(self.count == self.items.len())]
pub struct Inbox {
    items: Vec<u8>,
    count: usize,
}

async fn pause() {
    std::future::pending::<()>().await
}

async fn twice(mut step: impl AsyncFnMut(u8)) {
    step(1).await;
    step(2).await;
}

async fn once(step: impl AsyncFnOnce()) {
    step().await
}

impl Inbox {
    pub async fn receive(&mut self) {
        let mut add = async |item: u8| {
            pause().await;
            self.items.push(item);
            self.count += 1;
        };
        add(1).await;
        add(2).await;
    }

    //~ invariant
    pub async fn receive_pausing_between(&mut self) {
        let mut add = async |item: u8| {
            self.items.push(item);
            pause().await;
            self.count += 1;
        };
        add(1).await;
    }

    pub async fn receive_through_a_helper(&mut self) {
        twice(async |item| {
            self.items.push(item);
            self.count += 1;
        })
        .await
    }

    //~ invariant
    pub async fn receive_uncounted(&mut self) {
        twice(async |item| self.items.push(item)).await
    }

    pub async fn clear(&mut self) {
        once(async move || {
            self.items.clear();
            self.count = 0;
        })
        .await
    }

    //~ invariant
    pub async fn clear_only_the_items(&mut self) {
        once(async move || self.items.clear()).await
    }

    //~ invariant
    pub fn hand_out_a_broken_step(&mut self) -> impl AsyncFnMut() {
        async || self.count += 1
    }
}
