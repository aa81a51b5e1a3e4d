//! Limits, as the operating system sees them. `benches/peers` has those that need a clock.
#![cfg(target_os = "linux")]

use crate::shell::BINARY;
use crate::workloads::RUNAWAYS;
use std::io::Read;
use std::process::{Command, Stdio};
use wait4::Wait4;

/// Runs a program in 4 GB of address space. Gives its status, its errors and its peak resident bytes.
fn capped(program: &str, options: &[&str]) -> (Option<i32>, String, u64) {
    let mut child = Command::new("sh")
        .args(["-c", r#"ulimit -v 4194304; exec "$@""#, "sh", BINARY, "run", "-e", program])
        .args(options)
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut errors = String::new();
    child.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
    let ended = child.wait4().unwrap();
    (ended.status.code(), errors, ended.rusage.maxrss)
}

fn stops_at_the_memory_limit(name: &str) {
    let (_, program) = RUNAWAYS.iter().find(|(other, _)| *other == name).unwrap();
    let (status, errors, peak) = capped(program, &["--max-memory", "200M"]);
    assert!(status == Some(3) && errors.contains("memory"), "{status:?} {errors}");
    assert!(peak < 300_000_000, "{peak} bytes were resident");
}

#[test]
fn a_growing_frontier_stops_at_the_memory_limit() {
    stops_at_the_memory_limit("a growing frontier");
}

#[test]
fn a_growing_bank_stops_at_the_memory_limit() {
    stops_at_the_memory_limit("a growing bank");
}

#[test]
fn runaway_recursion_stops_at_the_memory_limit() {
    stops_at_the_memory_limit("runaway recursion");
}

#[test]
fn a_doubling_string_stops_at_the_memory_limit() {
    stops_at_the_memory_limit("a doubling string");
}

#[test]
fn a_huge_power_is_refused_before_it_is_computed() {
    let (status, errors, peak) = capped("(expt 7 (expt 10 12))", &[]);
    assert!(status == Some(1) && errors.contains("bits"), "{status:?} {errors}");
    assert!(peak < 50_000_000, "{peak} bytes were resident");
}

#[test]
fn a_frontier_that_does_not_grow_needs_no_more_memory_with_time() {
    for schedule in ["standard", "paper"] {
        let peak = |steps| {
            let (status, errors, peak) = capped(
                crate::workloads::TREADMILL,
                &["--schedule", schedule, "--max-steps", steps],
            );
            assert_eq!(status, Some(3), "{errors}");
            peak
        };
        let (short, long) = (peak("2000000"), peak("20000000"));
        assert!(long < short + 10_000_000, "{schedule}: {short} bytes, then {long}");
    }
}
