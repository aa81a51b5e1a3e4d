//! Shortcuts that change no answer and no order.

use super::{Code, Context, Control, Machine};
use crate::term::{State, Value};
use sentei_ir::{GoalId, Program};

#[derive(Clone, Default)]
pub struct Shortcuts {}

impl Shortcuts {
    pub fn link(&mut self, _: &Program, _: &[Value]) {}
}

impl Machine {
    #[inline(always)]
    pub(super) fn solve(
        &mut self,
        _: &Code,
        goal: GoalId,
        env: Value,
        state: State,
        context: Context,
    ) -> Control {
        Control::Interpret { goal, env, state, context }
    }
}
