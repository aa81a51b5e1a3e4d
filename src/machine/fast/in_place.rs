//! Steps of weighted streams that only pass a logged step, taken without moving a node.
//!
//! Nearly all steps of the paper's best-first search are of this kind. They cannot be skipped,
//! since each changes a ceiling or a tie in some heap, but they need no waiters.

use crate::machine::stream::Node;
use crate::machine::{Machine, Stream};

/// This recurs, so deeper streams are left to the plain machine.
const DEPTH_LIMIT: u32 = 200;
/// How many such steps are taken between checkpoints, at most.
const BURST: u32 = 256;

impl Machine {
    pub(in crate::machine) fn pass_logged_steps(&mut self, stream: Stream) {
        for _ in 0..BURST {
            if self.step_in_place(stream, DEPTH_LIMIT).is_none() {
                return;
            }
            self.steps += 1;
        }
    }

    /// Takes a suspension's step and gives its new ceiling, or changes nothing.
    fn step_in_place(&mut self, stream: Stream, depth: u32) -> Option<f64> {
        let depth = depth.checked_sub(1).filter(|_| stream.is_ready_node())?;
        let index = stream.index();
        match self.streams.nodes[index].node {
            Node::Scale { inner, factor, .. } => {
                let ceiling = factor * self.step_in_place(inner, depth)?;
                self.streams.nodes[index].node = Node::Scale { inner, factor, ceiling };
                Some(ceiling)
            }
            Node::Heap(heap) => {
                let ceiling = self.step_in_place(self.streams.cells[heap.index()].stream, depth)?;
                let since = self.tick();
                let heap = self.streams.reinsert_top(heap, ceiling, since);
                self.streams.nodes[index].node = Node::Heap(heap);
                Some(self.streams.cells[heap.index()].ceiling)
            }
            Node::Retrace { bank, position, offset, .. } => {
                let (place, ceiling) = match self.banks[bank].step_after(position, offset) {
                    Some(next) => next,
                    None if position as usize + 1 < self.banks[bank].log.len() => return None,
                    None => {
                        let rest = std::mem::take(&mut self.banks[bank].rest);
                        let ceiling = self.step_in_place(rest, depth);
                        self.banks[bank].rest = rest;
                        self.banks.log_steps(bank, ceiling?, 1);
                        self.banks[bank].step_after(position, offset)?
                    }
                };
                if let Node::Retrace { position, offset, .. } = &mut self.streams.nodes[index].node
                {
                    (*position, *offset) = place;
                }
                Some(ceiling)
            }
            _ => None,
        }
    }
}
