//! Snapshots: resuming changes nothing, bad files are refused, and old files still open.

mod command;
mod library;
mod refusals;

use sentei::{Engine, Event, Limits, Outcome, Output, Schedule};

const POLYNOMIALS: &str = include_str!("../../cases/table/arith.scm");

fn engine(schedule: Schedule, program: &str) -> Engine {
    let mut engine = Engine::new(schedule);
    engine.load_str(program).unwrap();
    engine
}

fn copy(engine: &mut Engine) -> Engine {
    Engine::restore(&engine.snapshot(), &Limits::default()).unwrap()
}

/// A form's output, stop and steps.
fn line(outcome: &Outcome) -> (String, u64) {
    (format!("{:?} {}", outcome.output, outcome.stop), outcome.cost.steps)
}

/// A line for each form. After each `slice` the work moves to a new engine.
fn transcript(mut engine: Engine, mut slice: impl FnMut() -> u64) -> Vec<(String, u64)> {
    let (mut lines, threads) = (Vec::new(), engine.options_mut().threads);
    loop {
        match engine.step(slice()).unwrap() {
            Event::Outcome(outcome) => {
                assert!(!matches!(outcome.output, Output::Test { passed: false, .. }));
                lines.push(line(&outcome));
            }
            Event::Paused => {
                engine = copy(&mut engine);
                engine.options_mut().threads = threads;
            }
            _ => return lines,
        }
    }
}
