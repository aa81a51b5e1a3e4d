//! Limits, as the operating system sees them. `benches/peers` has those that need a clock.
#![cfg(target_os = "linux")]

use crate::shell::BINARY;
use crate::workloads::RUNAWAYS;
use rusty_fork::rusty_fork_test;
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

// A process inherits the peak of the one that starts it, so each test needs a small one to itself.
rusty_fork_test! {
    #[test]
    fn whatever_grows_stops_at_the_memory_limit() {
        for (name, program) in RUNAWAYS {
            let (status, errors, peak) = capped(program, &["--max-memory", "200M"]);
            assert!(status == Some(3) && errors.contains("memory"), "{name}: {status:?} {errors}");
            assert!(peak < 300_000_000, "{name}: {peak} bytes were resident");
        }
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
}

#[test]
fn the_time_limit_stops_the_simplifying_of_an_answer() {
    // Each pair of these disequalities is compared, which would take many minutes.
    let query = "(run 1 (a b c) (apply conj (map (lambda (n) (=/= (list a b c) (list 0 n 0))) (range 100000))))";
    let (status, errors, _) = capped(query, &["--timeout", "1"]);
    assert!(status == Some(3) && errors.contains("time"), "{status:?} {errors}");
}
