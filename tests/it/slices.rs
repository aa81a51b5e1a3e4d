//! Runs a program a few steps at a time, each time in an engine restored from a snapshot.

use sentei::{Engine, Error, Event, Limits, Output};

/// The first form's answers, or its one value, and its steps.
pub fn finish_in_slices(mut engine: Engine, slice: u64) -> Result<(Vec<String>, u64), Error> {
    loop {
        if let Event::Outcome(outcome) = engine.step(slice)? {
            let shown = match outcome.output {
                Output::Answers(answers) => answers.map(|answer| answer.to_string()).collect(),
                Output::Value(value) => vec![value.to_string()],
                _ => panic!("the form has neither answers nor a value"),
            };
            return Ok((shown, outcome.cost.steps));
        }
        engine = Engine::restore(&engine.snapshot(), &Limits::default()).unwrap();
    }
}
