//! Snapshots that no machine wrote, under checksums that are right.

use crate::generate::{Case, Dialect};
use crate::inputs::{drain, small_limits};
use arbitrary::Arbitrary;
use sentei::inspect::Selection;
use sentei::{Engine, Schedule, Sources};

const HEADER_BYTES: usize = 24;

/// Between them they reach every part of the machine.
const PROGRAMS: [&str; 5] = [
    include_str!("../../cases/snapshots/banks.scm"),
    include_str!("../../cases/snapshots/engines.scm"),
    include_str!("../../cases/snapshots/functions.scm"),
    include_str!("../../cases/snapshots/streams.scm"),
    include_str!("../../cases/snapshots/weights.scm"),
];

/// A search, where to cut it, and how to damage its snapshot.
#[derive(Arbitrary, Debug)]
pub struct Forgery {
    pub original: Original,
    pub edits: Vec<Edit>,
}

#[derive(Arbitrary, Debug)]
pub struct Original {
    /// One of [`PROGRAMS`] or, one time in six, the generated program with this seed.
    program: u16,
    paper: bool,
    compile: bool,
    shortcuts: bool,
    keep_banks: bool,
    form: u8,
    steps: u16,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Edit {
    /// One edit in eight may fall in the code. The others fall in the state, which follows it.
    place: u8,
    from_end: u16,
    change: Change,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Change {
    Set(u8),
    Add(i8),
    /// Tags and counts are small.
    Small(u8),
    /// A neighbour's place in the table of values.
    Neighbour(i8),
    /// Another byte of the state.
    Copy(u8),
    Insert(u8),
    Remove,
    /// A number of about this many bits.
    Huge(u8),
}

/// A snapshot, and where its code and its state begin.
pub struct Genuine {
    bytes: Vec<u8>,
    code: usize,
    state: usize,
}

impl Original {
    pub fn save(&self) -> Genuine {
        let mut engine = Engine::new(if self.paper { Schedule::Paper } else { Schedule::Standard });
        let generated = || Case::seeded(self.program.into(), Dialect::Sentei).text(20);
        let written = PROGRAMS.get(usize::from(self.program % 6));
        engine.load_str(&written.map_or_else(generated, |&text| text.into())).expect("it compiles");
        let options = engine.options_mut();
        (options.compile, options.shortcuts, options.keep_banks) =
            (self.compile, self.shortcuts, self.keep_banks);
        let code = engine.program().sources.iter().map(|(_, source)| source.text.len()).sum();
        let state = engine.snapshot().len() - engine.program().globals.len() - 40;
        engine.set_limits(&small_limits());
        for _ in 0..written.map_or(0, |text| usize::from(self.form) % text.matches("\n(r").count())
        {
            engine.run().expect("it runs");
        }
        // Early steps are the likelier, as short searches have no others.
        let steps = u64::from(self.steps & 0xfff) >> (self.steps >> 13);
        while engine.has_work() && matches!(engine.step(1), Ok(sentei::Event::Paused)) {
            if engine.cost().steps >= steps {
                break;
            }
        }
        Genuine { bytes: engine.snapshot(), code, state }
    }
}

impl Genuine {
    pub fn edited(&self, edits: &[Edit]) -> Vec<u8> {
        let mut bytes = self.bytes.clone();
        for &Edit { place, from_end, change } in edits.iter().take(16) {
            let first = if place % 8 == 0 { self.code } else { self.state };
            let at = bytes.len() - 1 - usize::from(from_end) % (bytes.len() - first);
            match change {
                Change::Set(byte) => bytes[at] = byte,
                Change::Add(more) => bytes[at] = bytes[at].wrapping_add_signed(more % 3),
                Change::Small(byte) => bytes[at] = byte % 28,
                Change::Neighbour(by) => bytes[at] = bytes[at].wrapping_add_signed(by % 8 * 4),
                Change::Copy(back) => bytes[at] = bytes[at - usize::from(back)],
                Change::Insert(byte) => bytes.insert(at, byte),
                Change::Remove => _ = bytes.remove(at),
                Change::Huge(bits) => {
                    let low = std::iter::repeat_n(0xff, usize::from(bits % 64 / 7));
                    bytes.splice(at..=at, low.chain([0x7f >> (6 - bits % 64 % 7)]));
                }
            }
        }
        bytes
    }
}

/// Makes a header's length and checksum right. The snapshot is then refused, or it can be looked
/// at, saved again and run within its limits. Says whether it was accepted.
pub fn check(mut bytes: Vec<u8>) -> bool {
    if let Some((header, body)) = bytes.split_at_mut_checked(HEADER_BYTES) {
        header[12..20].copy_from_slice(&(body.len() as u64).to_le_bytes());
        header[20..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    }
    let Ok(mut engine) = Engine::restore(&bytes, &small_limits()) else { return false };
    // The length stands in for a coin.
    match bytes.len() % 8 {
        0 => engine.record_statistics(),
        1 => engine.keep_queries_open(),
        2 => _ = engine.load_instead(&Sources::default().text("-e", "(run 1 (q) succeed)")),
        3 => _ = engine.snapshot(),
        4 => {
            let mut views = engine.inspect(Selection::default());
            let _ = (views.summary(), views.streams(), views.prune_tables());
            let _ = (views.banks(), views.heaps());
        }
        _ => {}
    }
    let _ = drain(&mut engine);
    engine.statistics();
    engine.snapshot();
    true
}
