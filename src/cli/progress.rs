//! A status line for a long search, shown only on a terminal.

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use sentei::Engine;
use std::io::{IsTerminal, stderr};
use std::time::{Duration, Instant};

const QUIET_START: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(200);
/// Steps between looks at the clock: a few milliseconds' worth.
const SLICE: u64 = 1 << 18;

pub struct Progress {
    /// When to draw next, if ever.
    due: Option<Instant>,
    line: Option<ProgressBar>,
}

impl Progress {
    pub fn start() -> Self {
        Self { due: stderr().is_terminal().then(|| Instant::now() + QUIET_START), line: None }
    }

    /// How many steps to take before the next [`Progress::update`].
    pub fn budget(&self) -> u64 {
        if self.due.is_some() { SLICE } else { u64::MAX }
    }

    pub fn update(&mut self, engine: &Engine) {
        let now = Instant::now();
        let Some(due) = self.due.as_mut().filter(|due| **due <= now) else { return };
        *due = now + REFRESH;
        let line = self.line.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}")
                .expect("the template is valid");
            ProgressBar::new_spinner().with_style(style)
        });
        line.set_message(status(engine));
        line.tick();
    }

    /// Makes way for other output.
    pub fn clear(&mut self) {
        if let Some(line) = self.line.take() {
            line.finish_and_clear();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

fn status(engine: &Engine) -> String {
    let cost = engine.cost();
    let memory = HumanBytes(engine.memory_usage() as u64);
    format!("{:.0} s, {} steps, {memory}", cost.seconds, HumanCount(cost.steps))
}
