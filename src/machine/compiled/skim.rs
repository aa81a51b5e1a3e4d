//! Shortcuts for a reader that has the query to itself. They change no answer.
//!
//! If the reader's answers go straight to the query, they are handed over in bulk. If they must
//! have given outputs, the one entry that has them is looked up, and the others are passed over.

use super::Membership;
use super::fold::{Analysed, Analysis, verdict};
use super::kernel::datum;
use super::unfold::{Branch, Residue};
use crate::levels::Datum;
use crate::machine::frames::Mode;
use crate::machine::stream::Node;
use crate::machine::waiter::Waiter;
use crate::machine::{Code, Control, Machine, Outcome, Site, Stream};
use crate::term::{Kind, State, Value};
use sentei_ir::{Expr, ExprId, FunctionId, Goal, Piece, Primitive, Slot};

/// Fewer unread answers than this are not worth a look at the reader's consumer.
const WORTHWHILE: u32 = 8;
/// The most answers that are handed over in one step.
const BULK: u64 = 1 << 12;

impl Membership {
    /// Whether to try a shortcut at this position: once per turn, and ever more rarely within one.
    #[inline(always)]
    pub(in crate::machine) fn invites_skim(self, position: u32) -> bool {
        (position == self.newest || position & position.wrapping_sub(1) == 0)
            && self.published - position >= WORTHWHILE
    }
}

impl Machine {
    /// Whether the stream being computed is all that the innermost query has left to do.
    pub(in crate::machine) fn is_alone(&self) -> bool {
        let has_no_merge = |floor: usize| floor == self.path.len();
        let mut outward = self.waiters.iter().rev().skip_while(|waiting| {
            matches!(waiting.waiter, Waiter::Once | Waiter::Unweigh | Waiter::Scale(_))
                && has_no_merge(waiting.floor as usize)
        });
        has_no_merge(self.floor)
            && outward.next().is_some_and(|w| matches!(w.waiter, Waiter::Query))
    }

    /// Moves a reader past what a shortcut deals with, and then replays as usual.
    pub(in crate::machine) fn skim(&mut self, code: &Code, reader: Stream) -> Outcome {
        let Node::Replay { bank, arguments, state, position, context } =
            self.streams.nodes[reader.index()].node
        else {
            unreachable!("the reader is not a replay")
        };
        let source = self.banks[bank].compiled.expect("only a compiled bank is skimmed");
        let mut next = position;
        if self.frames != Value::NULL {
            next = self.first_match(code, source, position, arguments, state)?;
        } else if self.is_collected(arguments, &state) {
            next = self.hand_over(source, position);
            self.watch_handover(bank, (next - position).into());
        }
        let node = Node::Replay { bank, arguments, state, position: next, context };
        if self.frames == Value::NULL && next > position {
            self.streams.nodes[reader.index()].node = node;
            return Ok(Control::Skim(reader));
        }
        self.streams.nodes.remove(reader.index());
        Ok(self.replay_plainly(node))
    }

    /// Whether each answer of the bank is, as it stands, an answer that the query only keeps.
    fn is_collected(&self, argument: Value, state: &State) -> bool {
        let (variable, attributes) = self.store.resolve(state, argument);
        matches!(self.waiters.last().map(|waiting| waiting.waiter), Some(Waiter::Query))
            && !self.reports_answers()
            && variable.is_variable()
            && !self.store.heap.is(attributes, Kind::Attributes)
            && self
                .queries
                .last()
                .is_some_and(|query| self.store.walk(state, query.variable) == variable)
    }

    /// The query's last answer is left to the usual path, which ends the query.
    fn hand_over(&mut self, source: Membership, position: u32) -> u32 {
        let most = self.steps_left().clamp(1, BULK).min((source.published - position).into());
        let Some(query) = self.queries.last_mut() else { return position };
        let count = most.min(query.wanted.saturating_sub(1));
        let (group, end) = (&mut self.banks.groups[source.group as usize], position + count as u32);
        let nonterminal = source.nonterminal as usize;
        group.extend_with_terms(&mut self.store, nonterminal, position..end, &mut query.answers);
        query.wanted -= count;
        self.steps += count;
        end
    }

    /// The first position from `from` on whose answer might get through the frames.
    fn first_match(
        &mut self,
        code: &Code,
        source: Membership,
        from: u32,
        argument: Value,
        state: State,
    ) -> Outcome<u32> {
        let group = &self.banks.groups[source.group as usize];
        let (semantics, nonterminal) = (group.semantics, source.nonterminal as usize);
        if !group.enumerator.has_behaviours(nonterminal) {
            return Ok(from);
        }
        let mut analysis = Analysis::new(self, code, group.recipes[0].site);
        let Ok(Some(outputs)) = verdict(analysis.required_outputs(semantics, argument, state))?
        else {
            return Ok(from);
        };
        let enumerator = &self.banks.groups[source.group as usize].enumerator;
        if outputs.len() != enumerator.grammar().examples {
            return Ok(from);
        }
        let cells: Vec<_> = outputs.iter().map(Datum::cell).collect();
        let found = enumerator.find_numbers(nonterminal, &cells);
        self.steps += 1;
        Ok(found
            .filter(|entry| (from..source.published).contains(entry))
            .unwrap_or(source.published))
    }
}

impl Analysis<'_> {
    /// The outputs that the current frames demand of `argument`, before they do anything else.
    fn required_outputs(
        &mut self,
        semantics: Value,
        argument: Value,
        mut state: State,
    ) -> Analysed<Option<Vec<Datum>>> {
        let mut frame = self.machine.first_frame();
        while self.machine.store.heap.is(frame, Kind::Bind) {
            let [next, label, env] = self.machine.store.heap.first(frame);
            let goal = Mode::unpack(label).1;
            let mut start = Branch::new(Site::Goal(goal), state, Residue { goal, env }, false);
            start.awaited.push(argument);
            let [branch] = &self.unfold(start)?[..] else { break };
            if !branch.calls.is_empty() {
                break;
            }
            let Some(&test) = branch.tests.first() else {
                (frame, state) = (next, branch.state);
                continue;
            };
            let Some([function, subject, outputs]) = self.comparison(test)? else { break };
            let store = &mut self.machine.store;
            let [subject, argument] =
                [subject, argument].map(|term| store.walk_all(&branch.state, term));
            if function != semantics
                || !store.equal(subject, argument)
                || store.length(outputs).is_none()
            {
                break;
            }
            return Ok(store.items(outputs).map(|output| datum(store, output)).collect());
        }
        Ok(None)
    }

    /// The function, subject and outputs of a `produces`, or of a `when-ground` that spells one out.
    fn comparison(&mut self, Residue { goal, env }: Residue) -> Analysed<Option<[Value; 3]>> {
        match &self.code.program.goals[goal].node {
            Goal::Produces(function, subject, outputs) => Ok(Some([
                self.term(function, env)?,
                self.term(subject, env)?,
                self.term(outputs, env)?,
            ])),
            Goal::WhenGround(subject, predicate) => {
                let (subject, predicate) = (self.term(subject, env)?, self.term(predicate, env)?);
                Ok(self
                    .equation(predicate)?
                    .map(|[function, outputs]| [function, subject, outputs]))
            }
            _ => Ok(None),
        }
    }

    /// The `f` and `outputs` of `(lambda (t) (equal? (f t) outputs))`, with its sides either way round.
    fn equation(&mut self, predicate: Value) -> Analysed<Option<[Value; 2]>> {
        let (program, heap) = (&self.code.program, &mut self.machine.store.heap);
        if !heap.is(predicate, Kind::Closure) {
            return Ok(None);
        }
        let function = &program.functions[FunctionId(heap.field(predicate, 0).id())];
        let (1, false, Expr::Primitive(Primitive::IsEqual, sides)) =
            (function.parameters, function.variadic, &program.exprs[function.body].node)
        else {
            return Ok(None);
        };
        let pieces = |expr: ExprId| match &program.exprs[expr].node {
            Expr::Term(term) => Some(&term.0[..]),
            _ => None,
        };
        const PARAMETER: Piece = Piece::Slot(Slot(0));
        let is_fixed = |expr| pieces(expr).is_some_and(|pieces| !pieces.contains(&PARAMETER));
        for [call, outputs] in [[sides[0], sides[1]], [sides[1], sides[0]]] {
            if let Expr::Call(parts) = &program.exprs[call].node
                && let [callee, argument] = parts[..]
                && pieces(argument) == Some(&[PARAMETER])
                && is_fixed(callee)
                && is_fixed(outputs)
            {
                // A closure's first field stands where the parameter does, and its captures follow.
                let slots = heap.fields(predicate).to_vec();
                let env = heap.object(Kind::Environment, &slots);
                return Ok(Some([self.evaluate(callee, env)?, self.evaluate(outputs, env)?]));
            }
        }
        Ok(None)
    }
}
