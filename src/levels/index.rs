//! A hash index over a nonterminal's entries, probed in stages so that cache misses overlap.
//!
//! A slot holds a hash above an entry number plus one, or zero. A hash's *high* bits choose its
//! home, so growing copies slots nearly in order and never looks at a behaviour.

use super::memory::{prefer_huge_pages, prefetch};

/// The most entries that an index holds.
pub(super) const MAX_ENTRIES: usize = 1 << 31;

#[derive(Debug)]
pub(super) struct Index {
    /// A power of two of them, at most three quarters full.
    slots: Vec<u64>,
    /// While the index grows: its next slots, and how many of the present ones they have taken.
    next: Option<(Vec<u64>, usize)>,
}

#[inline(always)]
fn home(slots: &[u64], hash: u32) -> usize {
    ((u64::from(hash) * slots.len() as u64) >> 32) as usize
}

impl Index {
    pub fn new() -> Self {
        Self { slots: vec![0; 64], next: None }
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: u32) {
        prefetch(&self.slots, home(&self.slots, hash));
    }

    /// The first entry with this hash that `matches` accepts, or else the free slot for one.
    #[inline(always)]
    pub fn find(&self, hash: u32, mut matches: impl FnMut(u32) -> bool) -> Result<u32, usize> {
        let mut at = home(&self.slots, hash);
        loop {
            let slot = self.slots[at];
            if slot == 0 {
                return Err(at);
            }
            if (slot >> 32) as u32 == hash && matches(slot as u32 - 1) {
                return Ok(slot as u32 - 1);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// Puts an entry in the slot that `find` gave. The index must have room for it.
    #[inline(always)]
    pub fn fill(&mut self, free_slot: usize, hash: u32, entry: u32) {
        self.slots[free_slot] = u64::from(hash) << 32 | u64::from(entry + 1);
    }

    /// How many entries fit before the index must grow. None do while it is growing.
    pub fn capacity(&self) -> usize {
        if self.next.is_some() { 0 } else { (self.slots.len() / 4 * 3).min(MAX_ENTRIES) }
    }

    /// The bytes that the next call to `grow` allocates.
    pub fn growth_bytes(&self) -> usize {
        if self.next.is_some() { 0 } else { self.next_len() * 8 }
    }

    fn next_len(&self) -> usize {
        // While memory is no concern, a sparse index is cheaper to probe and to grow.
        self.slots.len() * if self.slots.len() < 1 << 20 { 4 } else { 2 }
    }

    /// Does a few milliseconds of growing, and says whether that finished it.
    pub fn grow(&mut self) -> bool {
        const SLICE: usize = 1 << 19;
        let (mut next, from) = self.next.take().unwrap_or_else(|| {
            let next = vec![0; self.next_len()];
            prefer_huge_pages(&next);
            (next, 0)
        });
        let to = self.slots.len().min(from + SLICE);
        // Write before reading, or each fresh page faults twice.
        let scale = next.len() / self.slots.len();
        next[from * scale..to * scale].iter_mut().step_by(512).for_each(|slot| {
            *slot |= std::hint::black_box(0);
        });
        for &slot in self.slots[from..to].iter().filter(|&&slot| slot != 0) {
            let mut at = home(&next, (slot >> 32) as u32);
            while next[at] != 0 {
                at = (at + 1) & (next.len() - 1);
            }
            next[at] = slot;
        }
        if to < self.slots.len() {
            self.next = Some((next, to));
            return false;
        }
        self.slots = next;
        true
    }

    pub fn memory_usage(&self) -> usize {
        8 * (self.slots.len() + self.next.as_ref().map_or(0, |(next, _)| next.len()))
    }
}
