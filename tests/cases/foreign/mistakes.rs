use typestate_macros::*;

//~ E0308
extern_spec! {
    fn std::process::id() -> u64;
}

//~ E0599
extern_spec! {
    #[typestate(Running | Reaped)]
    struct std::process::Child;
    impl std::process::Child {
        #[transition(_ -> Reapt)]
        fn wait(&mut self) -> std::io::Result<std::process::ExitStatus>;
    }
}

//~ error
extern_spec! {
    fn std::process::abort() -> ! {}
}

//~ error
extern_spec! {
    #[derive(Clone)]
    struct std::fs::File;
}
