//! Sizes in bytes: reading them, and the default limit on memory.

use std::fs::read_to_string;
use std::path::Path;

/// What the machine is taken to have if it does not say.
const ASSUMED: usize = 8 << 30;

/// Reads a size such as `4096`, `512M` or `1.5GiB`. The units are powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (number, unit) =
        upper.split_at(upper.find(|c: char| c.is_alphabetic()).unwrap_or(upper.len()));
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024_f64.powi(power as i32)) as usize)
        }
        _ => Err("expected a size above zero, such as 512M or 2G".into()),
    }
}

/// Half of the memory that the machine or its control group has.
pub fn default_limit() -> usize {
    let physical =
        figure("/proc/meminfo", "MemTotal:").map_or(ASSUMED, |kib| kib.saturating_mul(1024));
    let half = control_group().map_or(physical, |limit| limit.min(physical)) / 2;
    // Address space is also taken by the unused half of each growing array.
    figure("/proc/self/limits", "Max address space").map_or(half, |space| half.min(space / 3))
}

/// The tightest limit on this process's control group or one above it, under version 1 or 2.
fn control_group() -> Option<usize> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group| figure(Path::new(root).join(group).join(file), "");
        Path::new(group).ancestors().filter_map(limit).min()
    });
    limits.min()
}

/// The number that follows `label` at the start of a line of a file.
fn figure(path: impl AsRef<Path>, label: &str) -> Option<usize> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
