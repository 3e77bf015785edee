//! Runs the target that `FUZZ_TARGET` names under libFuzzer. `scripts/fuzz` builds and starts it.

#![no_main]

use std::panic;
use std::sync::{LazyLock, Once};

use flotilla_fuzz::{Target, mutation};
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let name = std::env::var("FUZZ_TARGET").unwrap_or_default();
    Target::named(&name).expect("FUZZ_TARGET names a target")
});

/// It panics on most damage, which `extract` catches. libFuzzer's hook would stop at the first.
fn overlook_the_pdf_library() {
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !panic
            .location()
            .is_some_and(|at| at.file().contains("/pdf-extract-"))
        {
            abort(panic);
        }
    }));
}

fuzz_target!(
    init: {
        let corpus = std::env::var_os("FUZZ_CORPUS").expect("FUZZ_CORPUS names a folder");
        TARGET.sow(corpus.as_ref()).expect("the corpus is writable");
    },
    |input: &[u8]| {
        static HOOK: Once = Once::new();
        HOOK.call_once(overlook_the_pdf_library);
        (TARGET.run)(input);
    }
);

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    match mutation::of_json(&data[..size], seed).filter(|json| json.len() <= max_size) {
        Some(json) => {
            data[..json.len()].copy_from_slice(&json);
            json.len()
        }
        None => fuzzer_mutate(data, size, max_size),
    }
});
