//! Saves and loads banks of a million behaviours, and prints Markdown.
//!
//! `cargo bench --bench snapshots -- [TEXT]` runs the rows whose names contain `TEXT`.

use sentei::{Engine, Error, Limits, Output};
use std::path::Path;
use std::time::Instant;

const BEHAVIOURS: u64 = 1_000_000;
const ARITH: &str = include_str!("../tests/cases/table/arith.scm");
const STRINGS: &str = include_str!("../tests/cases/table/strings.scm");
const LOGIC: &str = include_str!("banks/logic.scm");

/// What holds the behaviours when they are saved.
#[derive(Clone, Copy, PartialEq)]
enum Holder {
    KeptBank,
    /// A `run*` that is stopped, with the terms of its answers so far.
    Query,
    /// A kept bank in the general machine, with its prune table and its waiting readers.
    GeneralBank,
}

fn main() -> Result<(), Error> {
    let only = std::env::args().skip(1).find(|argument| argument != "--bench").unwrap_or_default();
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    println!("| bank | behaviours | save, ms | load, ms | bytes each |\n|{}", " --- |".repeat(5));
    for (name, program, holder) in [
        ("integers", ARITH, Holder::KeptBank),
        ("strings", STRINGS, Holder::KeptBank),
        ("truth tables", LOGIC, Holder::KeptBank),
        ("integers, inside a `run*`", ARITH, Holder::Query),
        ("integers, `--no-compile`", ARITH, Holder::GeneralBank),
    ] {
        if name.contains(&only) {
            measure(name, build(program, holder)?, &folder.path().join("bank"))?;
        }
    }
    Ok(())
}

fn behaviours(engine: &Engine) -> u64 {
    engine.progress().map_or(0, |progress| progress.behaviours)
}

fn build(program: &str, holder: Holder) -> Result<Engine, Error> {
    let mut engine = Engine::default();
    engine.options_mut().keep_banks = holder != Holder::Query;
    engine.options_mut().compile = holder != Holder::GeneralBank;
    engine.load_str(program)?;
    if holder == Holder::Query {
        engine.load_str("(run* (e) (bank e))")?;
        while behaviours(&engine) < BEHAVIOURS {
            engine.step(10_000)?;
        }
    } else {
        engine.load_str(&format!("(length (run {BEHAVIOURS} (e) (bank e)))"))?;
        let output = engine.run()?.map(|outcome| outcome.output);
        assert!(matches!(output, Some(Output::Value(_))) && behaviours(&engine) >= BEHAVIOURS);
    }
    Ok(engine)
}

/// The best of three, in milliseconds. Dropping the result is not timed.
fn best<T>(mut work: impl FnMut() -> Result<T, Error>) -> Result<(f64, T), Error> {
    let mut timed = || {
        let started = Instant::now();
        work().map(|result| (1e3 * started.elapsed().as_secs_f64(), result))
    };
    let earlier = timed()?.0.min(timed()?.0);
    timed().map(|(last, result)| (earlier.min(last), result))
}

fn measure(name: &str, mut engine: Engine, path: &Path) -> Result<(), Error> {
    let (count, (save, ())) = (behaviours(&engine), best(|| engine.save(path))?);
    drop(engine);
    let (load, loaded) = best(|| Engine::restore_file(path, &Limits::default()))?;
    assert_eq!(behaviours(&loaded), count);
    let each = path.metadata().expect("it was saved").len() as f64 / count as f64;
    println!("| {name} | {count} | {save:.0} | {load:.0} | {each:.1} |");
    Ok(())
}
