//! A mutator for the targets that read s-expressions.

/// Mostly changes a whole word or list, and leaves the rest to libFuzzer's changes of bytes.
pub fn mutate_text(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let random = &mut fastrand::Rng::with_seed(seed.into());
    let text = std::str::from_utf8(&data[..size]).ok().filter(|_| random.u8(..4) > 0);
    match text.map(|text| sentei_model::inputs::mutate(text, random)) {
        Some(new) if new.len() <= max_size => {
            data[..new.len()].copy_from_slice(new.as_bytes());
            new.len()
        }
        _ => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}
