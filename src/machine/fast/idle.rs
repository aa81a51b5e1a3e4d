//! Moving idle steps up the stream tree, so that they are all skipped at once.
//!
//! A fork forces its two streams in turn. While both only idle, so does the fork, and its own
//! handle can carry the count. Every descent then ends at a suspension that has work to do.

use crate::machine::Stream;
use crate::machine::stream::Streams;

impl Streams {
    /// Goes up `path`, whose last fork has become `stream`'s, and gives what the first has become.
    #[inline(always)]
    pub(in crate::machine) fn gather_idle_steps(
        &mut self,
        path: &[Stream],
        mut stream: Stream,
    ) -> Stream {
        for &handle in path.iter().rev() {
            let fork = &mut self.forks[handle.index()];
            let (first, second) = (fork.next.spare_steps(), stream.spare_steps());
            let rounds = first.min(second).min(Stream::MOST_IDLE / 2);
            let is_odd = first > rounds;
            let (next, other) =
                (fork.next.sooner(rounds + u32::from(is_odd)), stream.sooner(rounds));
            (fork.next, fork.other) =
                std::hint::select_unpredictable(is_odd, (other, next), (next, other));
            stream = handle.later(2 * rounds + u32::from(is_odd));
        }
        stream
    }
}
