//! Every property, on a generated program.
#![no_main]

use sentei_model::generate::Case;

libfuzzer_sys::fuzz_target!(|case: Case| {
    sentei_model::properties::check_all(&case).unwrap();
});
