//! Criterion's timings of the paper's eleven cells and the nine standard queries.

#[path = "support/mod.rs"]
pub mod support;

use criterion::{BatchSize, Criterion, SamplingMode, criterion_group, criterion_main};
use sentei::Schedule;
use std::time::Duration;
use support::{Cell, Key, RELATIONS, finish, prepare, standard_queries};

/// Times each named program. Every run has a new engine, so none gains from another's caches.
fn time(
    criterion: &mut Criterion,
    title: &str,
    schedule: Schedule,
    programs: impl Iterator<Item = (String, String)>,
) {
    let mut group = criterion.benchmark_group(title);
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    group.warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
    for (name, program) in programs {
        group.bench_function(name, |bencher| {
            bencher.iter_batched_ref(
                || prepare(schedule, &program),
                finish,
                BatchSize::PerIteration,
            );
        });
    }
}

fn workloads(criterion: &mut Criterion) {
    for (title, key) in [("semantics", Key::Semantics), ("function", Key::Function)] {
        let cells = Cell::timed().map(|cell| (cell.name(), cell.program(key) + &cell.query(key)));
        time(criterion, title, Schedule::Paper, cells);
    }
    let queries =
        standard_queries().map(|(name, query)| (name.into(), format!("{RELATIONS}{query}")));
    time(criterion, "standard", Schedule::Standard, queries);
}

criterion_group!(benches, workloads);
criterion_main!(benches);
