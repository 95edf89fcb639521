use typestate_macros::*;

extern_spec! {
    #[typestate(Written | Synced)]
    struct std::fs::File;

    #[ensures(result <= 64)]
    fn std::process::id() -> u32;
}

//~ refused
extern_spec! {
    #[ensures(result > 64)]
    fn std::process::id() -> u32;
}

//~ refused
extern_spec! {
    #[typestate(Open | Closed)]
    struct std::fs::File;
}

//~ refused
extern_spec! {
    impl std::fs::File {
        #[transition(_ -> Synced)]
        fn sync_all(&self) -> std::io::Result<()>;
    }
}

//~ refused
extern_spec! {
    impl std::fs::File {
        #[transition(_ -> Synced)]
        fn sync_data(&mut self) -> std::io::Result<()>;
    }
}

//~ precondition
extern_spec! {
    impl std::io::Write for std::fs::File {
        #[transition(Written -> Synced)]
        fn flush(&mut self) -> std::io::Result<()>;
    }
}

//~ refused
extern_spec! {
    #[typestate(Sorted | Shuffled)]
    struct std::vec::Vec<T>;
}

pub fn own() {}

//~ refused
extern_spec! {
    #[pure]
    fn own();
}
