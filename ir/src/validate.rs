//! Checks that a program, wherever it came from, can be run without a bad id, slot or cycle.

use crate::{
    BankId, BankKind, Constant, ConstantId, Expr, ExprId, Form, FunctionId, Goal, GoalId, Id,
    Piece, Program, SemanticsId, Slot, Span, Term,
};

/// The most slots in one environment.
pub const MAX_SLOTS: u32 = 1 << 22;

/// Why a program is not well formed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place} {problem}")]
pub struct Invalid {
    place: String,
    problem: &'static str,
}

/// The number of slots that each node of a valid program runs with.
#[derive(Clone, Debug)]
pub struct Environments {
    exprs: Vec<Option<u32>>,
    goals: Vec<Option<u32>>,
}

impl Environments {
    /// The length of this expression's environment.
    pub fn of_expr(&self, id: ExprId) -> u32 {
        self.exprs[id.index()].unwrap_or_default()
    }

    /// The length of this goal's environment.
    pub fn of_goal(&self, id: GoalId) -> u32 {
        self.goals[id.index()].unwrap_or_default()
    }
}

type Checked<T = ()> = Result<T, &'static str>;

#[derive(Clone, Copy, Debug)]
enum Node {
    Expr(ExprId),
    Goal(GoalId),
}

struct Validator<'p> {
    program: &'p Program,
    environments: Environments,
    functions: Vec<bool>,
    banks: Vec<bool>,
    semantics: Vec<bool>,
    /// Nodes that have been claimed by a parent and are yet to be checked, with their slots.
    work: Vec<(Node, u32)>,
    /// The node being checked, and its slots.
    current: Option<Node>,
    slots: u32,
}

impl Program {
    /// Checks every rule that this crate's documentation states, in linear time.
    ///
    /// Each expression, goal, function, bank and semantics must have exactly one parent and be
    /// reachable from a form. So the code is a forest, and each node has one environment.
    pub fn validate(&self) -> Result<Environments, Invalid> {
        let at = |place: String| move |problem| Invalid { place, problem };
        for (id, constant) in self.constants.iter() {
            if matches!(*constant, Constant::Pair(car, cdr) if car.max(cdr) >= id) {
                return Err(at(format!("{id:?}"))("is a pair of later constants"));
            }
        }
        let mut validator = Validator {
            program: self,
            environments: Environments {
                exprs: vec![None; self.exprs.len()],
                goals: vec![None; self.goals.len()],
            },
            functions: vec![false; self.functions.len()],
            banks: vec![false; self.banks.len()],
            semantics: vec![false; self.semantics.len()],
            work: Vec::new(),
            current: None,
            slots: 0,
        };
        for (index, form) in self.forms.iter().enumerate() {
            validator
                .form(form.node, form.span)
                .map_err(|problem| at(format!("form {index}"))(problem))?;
        }
        while let Some((node, slots)) = validator.work.pop() {
            (validator.current, validator.slots) = (Some(node), slots);
            match node {
                Node::Expr(id) => {
                    validator.expr(id).map_err(|problem| at(format!("{id:?}"))(problem))?
                }
                Node::Goal(id) => {
                    validator.goal(id).map_err(|problem| at(format!("{id:?}"))(problem))?
                }
            }
        }
        let Validator { environments, functions, banks, semantics, .. } = validator;
        let nodes_used = environments.exprs.iter().chain(&environments.goals).all(Option::is_some);
        if !nodes_used || [functions, banks, semantics].iter().any(|used| used.contains(&false)) {
            return Err(at("the program".into())("has code that no form reaches"));
        }
        Ok(environments)
    }
}

fn require(condition: bool, problem: &'static str) -> Checked {
    if condition { Ok(()) } else { Err(problem) }
}

/// Marks an entry as having a parent.
fn claim<T: Default + PartialEq>(marks: &mut [T], id: impl Id, mark: T) -> Checked {
    let entry = marks.get_mut(id.index()).ok_or("has an id that is out of range")?;
    require(std::mem::replace(entry, mark) == T::default(), "shares a child with another parent")
}

fn extended(slots: u32, more: usize) -> Checked<u32> {
    let total = u32::try_from(more).ok().and_then(|more| slots.checked_add(more));
    total.filter(|&total| total <= MAX_SLOTS).ok_or("has too many slots")
}

impl Validator<'_> {
    fn form(&mut self, form: Form, span: Span) -> Checked {
        self.span(span)?;
        let (Form::Define(_, value) | Form::Show(value) | Form::Test(value)) = form;
        if let Form::Define(global, _) = form {
            require(self.program.globals.get(global).is_some(), "defines an unknown global")?;
        }
        self.child_exprs(&[value], 0)
    }

    fn span(&self, Span { source, start, end }: Span) -> Checked {
        let text = self
            .program
            .sources
            .get(source)
            .and_then(|source| source.text.get(start as usize..end as usize));
        require(text.is_some(), "has a span outside its source")
    }

    fn child_exprs(&mut self, ids: &[ExprId], slots: u32) -> Checked {
        for &id in ids {
            require(
                !matches!(self.current, Some(Node::Expr(parent)) if id >= parent),
                "has a later child",
            )?;
            claim(&mut self.environments.exprs, id, Some(slots))?;
            self.work.push((Node::Expr(id), slots));
        }
        Ok(())
    }

    fn child_goals(&mut self, ids: &[GoalId], slots: u32) -> Checked {
        for &id in ids {
            require(
                !matches!(self.current, Some(Node::Goal(parent)) if id >= parent),
                "has a later child",
            )?;
            claim(&mut self.environments.goals, id, Some(slots))?;
            self.work.push((Node::Goal(id), slots));
        }
        Ok(())
    }

    fn slot(&self, slot: Slot) -> Checked {
        require(slot.0 < self.slots, "uses a slot outside its environment")
    }

    fn terms<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Checked {
        for Term(pieces) in terms {
            let mut missing = 1_usize;
            for &piece in pieces {
                missing = missing.checked_sub(1).ok_or("has a term with too many pieces")?;
                match piece {
                    Piece::Slot(slot) => self.slot(slot)?,
                    Piece::Constant(id) => require(
                        self.program.constants.get(id).is_some(),
                        "uses an unknown constant",
                    )?,
                    Piece::Global(id) => {
                        require(self.program.globals.get(id).is_some(), "uses an unknown global")?
                    }
                    Piece::Pair => missing += 2,
                }
            }
            require(missing == 0, "has a term with too few pieces")?;
        }
        Ok(())
    }

    fn expr(&mut self, id: ExprId) -> Checked {
        let (program, slots) = (self.program, self.slots);
        self.span(program.exprs[id].span)?;
        match &program.exprs[id].node {
            Expr::Term(term) => self.terms([term]),
            &Expr::If(test, then, otherwise) => self.child_exprs(&[test, then, otherwise], slots),
            Expr::Let(values, body) => {
                self.child_exprs(values, slots)?;
                self.child_exprs(&[*body], extended(slots, values.len())?)
            }
            Expr::Letrec(values, body) => {
                let inner = extended(slots, values.len())?;
                self.child_exprs(values, inner)?;
                let is_closure =
                    |&value| matches!(program.exprs[value].node, Expr::Lambda(_) | Expr::Goal(_));
                require(
                    values.iter().all(is_closure),
                    "binds something other than a closure recursively",
                )?;
                self.child_exprs(&[*body], inner)
            }
            &Expr::Lambda(function) => self.function(function),
            Expr::Call(operands) => {
                require(!operands.is_empty(), "calls nothing")?;
                self.child_exprs(operands, slots)
            }
            Expr::Primitive(primitive, operands) => {
                require(
                    primitive.accepts(operands.len()),
                    "gives a primitive a wrong number of operands",
                )?;
                self.child_exprs(operands, slots)
            }
            &Expr::Goal(goal) => self.child_goals(&[goal], slots),
            &Expr::Run { limit, goal } => {
                self.child_exprs(&[limit], slots)?;
                self.child_goals(&[goal], extended(slots, 1)?)
            }
            Expr::Semantics(semantics, operands) => {
                self.child_exprs(operands, slots)?;
                self.semantics(*semantics, operands)
            }
        }
    }

    fn function(&mut self, id: FunctionId) -> Checked {
        claim(&mut self.functions, id, true)?;
        let program = self.program;
        let function = &program.functions[id];
        function.captures.iter().try_for_each(|&slot| self.slot(slot))?;
        let own = extended(
            function.parameters,
            usize::from(function.variadic) + function.captures.len(),
        )?;
        self.child_exprs(&[function.body], own)?;
        // A replay is checked here, so one that is met anywhere else is out of place.
        if let Expr::Goal(goal) = program.exprs[function.body].node
            && let Some(&Goal::Replay(bank)) = program.goals.get(goal).map(|goal| &goal.node)
        {
            claim(&mut self.banks, bank, true)?;
            let fits = program.banks[bank].arity == function.parameters && !function.variadic;
            require(fits, "replays a bank of another arity")?;
        }
        Ok(())
    }

    fn semantics(&mut self, id: SemanticsId, operands: &[ExprId]) -> Checked {
        claim(&mut self.semantics, id, true)?;
        let program = self.program;
        let semantics = &program.semantics[id];
        let inputs = semantics.inputs.len();
        require(
            operands.len() == inputs + semantics.rules.len(),
            "lacks an operand for each input and rule",
        )?;
        let is_symbol =
            |id: ConstantId| matches!(program.constants.get(id), Some(Constant::Symbol(_)));
        let mut names = semantics
            .inputs
            .iter()
            .copied()
            .chain(semantics.rules.iter().map(|rule| rule.operator));
        require(names.all(is_symbol), "has an input or an operator that is not a symbol")?;
        for (rule, &operand) in semantics.rules.iter().zip(&operands[inputs..]) {
            require(
                program.exprs[operand].node == Expr::Lambda(rule.function),
                "has a rule without its lambda",
            )?;
            let parameters = extended(rule.operands, inputs)?;
            let function = program.functions.get(rule.function);
            let fits = function
                .is_some_and(|function| function.parameters == parameters && !function.variadic);
            require(fits, "has a rule with a wrong number of parameters")?;
        }
        Ok(())
    }

    fn goal(&mut self, id: GoalId) -> Checked {
        let (program, slots) = (self.program, self.slots);
        self.span(program.goals[id].span)?;
        match &program.goals[id].node {
            Goal::Succeed | Goal::Fail => Ok(()),
            Goal::Type(_, term) | Goal::Apply(term) => self.terms([term]),
            Goal::Unify(a, b)
            | Goal::Differ(a, b)
            | Goal::Absent(a, b)
            | Goal::WhenGround(a, b) => self.terms([a, b]),
            Goal::Produces(a, b, c) => self.terms([a, b, c]),
            Goal::Call(callee, arguments) => self.terms(arguments.iter().chain([callee])),
            &(Goal::Delay(goal)
            | Goal::DelayWeighted(goal)
            | Goal::Plain(goal)
            | Goal::Once(goal)) => self.child_goals(&[goal], slots),
            &(Goal::Conj(_, a, b) | Goal::Disj(_, a, b)) => self.child_goals(&[a, b], slots),
            &Goal::IfThenElse(a, b, c) => self.child_goals(&[a, b, c], slots),
            &Goal::Fresh(count, goal) => {
                self.child_goals(&[goal], extended(slots, count as usize)?)
            }
            Goal::Scale(term, goal) | Goal::Prune(_, term, goal) => {
                self.terms([term])?;
                self.child_goals(&[*goal], slots)
            }
            Goal::Member(item, list, goal) => {
                self.terms([item, list])?;
                self.child_goals(&[*goal], slots)
            }
            Goal::Let(values, goal) => {
                self.child_exprs(values, slots)?;
                self.child_goals(&[*goal], extended(slots, values.len())?)
            }
            &Goal::If(test, then, otherwise) => {
                self.child_exprs(&[test], slots)?;
                self.child_goals(&[then, otherwise], slots)
            }
            Goal::Project(terms, goal) => {
                self.terms(terms)?;
                self.child_goals(&[*goal], extended(slots, terms.len())?)
            }
            &Goal::Replay(bank) => self.bank(bank),
        }
    }

    fn bank(&mut self, id: BankId) -> Checked {
        // Two replays of one bank would both claim its body.
        require(
            self.banks.get(id.index()) == Some(&true),
            "is a replay that is not the body of a relation",
        )?;
        let program = self.program;
        let bank = &program.banks[id];
        if let BankKind::Weighted(decay) = &bank.kind {
            self.terms([decay])?;
        }
        self.child_goals(&[bank.body], self.slots)?;
        if let BankKind::Pruned(_) | BankKind::Weighted(_) = bank.kind {
            let keyed = matches!(&program.goals[bank.body].node, Goal::Let(key, pruned) if key.len() == 1
                && matches!(program.goals.get(*pruned).map(|goal| &goal.node), Some(Goal::Prune(..))));
            require(keyed, "replays a bank that lacks its key")?;
        }
        Ok(())
    }
}
