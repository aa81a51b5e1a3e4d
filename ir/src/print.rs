//! Prints a program as s-expressions, one per node. Slots are `$0`, `$1` and so on, and data
//! look as they would under a quasiquote.

use crate::layout::{Token, lay_out};
use crate::{
    BankId, BankKind, Constant, ConstantId, Environments, Expr, ExprId, Form, FunctionId, Goal,
    GoalId, Merge, Order, Piece, Program, PruneKind, Term, TypeTag,
};
use std::fmt::Write;

/// Data are cut off after this many bytes. Constants can share parts, and so be huge in full.
const MAX_DATUM: usize = 400;

enum Part {
    Token(Token),
    Expr(ExprId),
    Goal(GoalId),
}

struct Printer<'p> {
    program: &'p Program,
    environments: &'p Environments,
    /// What the node being printed consists of, in order.
    parts: Vec<Part>,
}

impl Program {
    /// One form as readable text. `environments` comes from [`Program::validate`].
    pub fn print_form(&self, form: Form, environments: &Environments) -> String {
        let mut printer = Printer { program: self, environments, parts: Vec::new() };
        match form {
            Form::Define(global, value) => {
                printer.open("define").word(&self.globals[global].name).exprs(&[value])
            }
            Form::Show(value) => printer.open("show").exprs(&[value]),
            Form::Test(value) => printer.open("test").exprs(&[value]),
        }
        .close();
        let (mut tokens, mut stack) = (Vec::new(), Vec::new());
        loop {
            stack.extend(printer.parts.drain(..).rev());
            match stack.pop() {
                Some(Part::Token(token)) => tokens.push(token),
                Some(Part::Expr(id)) => printer.expr(id),
                Some(Part::Goal(id)) => printer.goal(id),
                None => break,
            }
        }
        let mut text = String::new();
        lay_out(&tokens, &mut text);
        text
    }

    /// A term on one line.
    fn print_term(&self, Term(pieces): &Term) -> String {
        enum Next {
            Piece,
            Constant(ConstantId),
        }
        let mut text = String::from(match pieces[0] {
            Piece::Pair => "`",
            Piece::Constant(id) => match self.constants[id] {
                Constant::Null | Constant::Symbol(_) | Constant::Pair(..) => "'",
                _ => "",
            },
            Piece::Slot(_) | Piece::Global(_) => "",
        });
        let unquote = if pieces.len() > 1 { "," } else { "" };
        let mut pieces = pieces.iter().copied();
        // Each entry says whether it is the cdr of a list that is already open.
        let mut stack = vec![(Next::Piece, false)];
        while let Some((next, is_cdr)) = stack.pop().filter(|_| text.len() < MAX_DATUM) {
            let piece = match next {
                Next::Piece => pieces.next().expect("a valid term has two parts after each pair"),
                Next::Constant(id) => Piece::Constant(id),
            };
            let atom = match piece {
                Piece::Pair => Err([Next::Piece, Next::Piece]),
                Piece::Slot(slot) => Ok(format!("{unquote}${}", slot.0)),
                Piece::Global(global) => Ok(format!("{unquote}{}", self.globals[global].name)),
                Piece::Constant(id) => match self.constants[id] {
                    Constant::Pair(car, cdr) => Err([Next::Constant(car), Next::Constant(cdr)]),
                    ref atom => Ok(print_atom(atom)),
                },
            };
            match atom {
                Ok(atom) if is_cdr && atom == "()" => text.push(')'),
                Ok(atom) if is_cdr => drop(write!(text, " . {atom})")),
                Ok(atom) => text += &atom,
                Err([car, cdr]) => {
                    text.push(if is_cdr { ' ' } else { '(' });
                    stack.extend([(cdr, true), (car, false)]);
                }
            }
        }
        if text.len() >= MAX_DATUM {
            text.truncate(text.floor_char_boundary(MAX_DATUM));
            text.push('…');
        }
        text
    }
}

fn print_atom(atom: &Constant) -> String {
    match atom {
        Constant::Null | Constant::Pair(..) => "()".into(),
        Constant::Void => "#<void>".into(),
        Constant::Bool(value) => if *value { "#t" } else { "#f" }.into(),
        Constant::Integer(value) => value.to_string(),
        Constant::Decimal(value) => format!("{value:?}"),
        Constant::Char(value) if value.is_ascii_graphic() => format!("#\\{value}"),
        Constant::Char(value) => format!("#\\u{:X}", u32::from(*value)),
        Constant::String(value) => format!("{value:?}"),
        Constant::Symbol(name) if name.is_empty() || name.contains([' ', '\n', '(', ')']) => {
            format!("|{name}|")
        }
        Constant::Symbol(name) => name.clone(),
        Constant::Primitive(primitive) => primitive.name().into(),
    }
}

impl Printer<'_> {
    fn token(&mut self, token: Token) -> &mut Self {
        self.parts.push(Part::Token(token));
        self
    }

    fn word(&mut self, word: impl Into<String>) -> &mut Self {
        self.token(Token::Word(word.into()))
    }

    fn open(&mut self, head: impl Into<String>) -> &mut Self {
        self.token(Token::Open).word(head)
    }

    fn close(&mut self) {
        self.token(Token::Close);
    }

    fn terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> &mut Self {
        terms.into_iter().fold(self, |printer, term| printer.word(printer.program.print_term(term)))
    }

    fn exprs(&mut self, ids: &[ExprId]) -> &mut Self {
        self.parts.extend(ids.iter().flat_map(|&id| [Part::Token(Token::Break), Part::Expr(id)]));
        self
    }

    fn goals(&mut self, ids: &[GoalId]) -> &mut Self {
        self.parts.extend(ids.iter().flat_map(|&id| [Part::Token(Token::Break), Part::Goal(id)]));
        self
    }

    /// A list of `count` slots, from `first` on.
    fn slots(&mut self, first: u32, count: u32) -> &mut Self {
        self.word(match count {
            0..=8 => format!(
                "({})",
                (first..first + count).map(|slot| format!("${slot}")).collect::<Vec<_>>().join(" ")
            ),
            _ => format!("(${first} … ${})", first + count - 1),
        })
    }

    fn bindings(&mut self, first: u32, values: &[ExprId]) -> &mut Self {
        for (slot, &value) in (first..).zip(values) {
            self.token(Token::Break).open(format!("${slot} =")).exprs(&[value]).close();
        }
        self
    }

    fn expr(&mut self, id: ExprId) {
        let (program, slots) = (self.program, self.environments.of_expr(id));
        match &program.exprs[id].node {
            Expr::Term(term) => {
                self.terms([term]);
                return;
            }
            &Expr::If(test, then, otherwise) => self.open("if").exprs(&[test, then, otherwise]),
            Expr::Let(values, body) => self.open("let").bindings(slots, values).exprs(&[*body]),
            Expr::Letrec(values, body) => {
                self.open("letrec").bindings(slots, values).exprs(&[*body])
            }
            &Expr::Lambda(function) => self.function(function),
            Expr::Call(operands) => self.open("call").exprs(operands),
            Expr::Primitive(primitive, operands) => self.open(primitive.name()).exprs(operands),
            &Expr::Goal(goal) => self.open("goal").goals(&[goal]),
            &Expr::Run { limit, goal } => {
                self.open("run").parts.push(Part::Expr(limit));
                self.slots(slots, 1).goals(&[goal])
            }
            Expr::Semantics(semantics, operands) => {
                let semantics = &program.semantics[*semantics];
                let names = semantics
                    .inputs
                    .iter()
                    .copied()
                    .chain(semantics.rules.iter().map(|rule| rule.operator));
                self.open("semantics");
                for (name, &operand) in names.zip(operands) {
                    self.token(Token::Break)
                        .open(print_atom(&program.constants[name]))
                        .exprs(&[operand])
                        .close();
                }
                self
            }
        }
        .close();
    }

    fn function(&mut self, id: FunctionId) -> &mut Self {
        let function = &self.program.functions[id];
        let parameters = function.parameters + u32::from(function.variadic);
        self.open(if function.variadic { "lambda/rest" } else { "lambda" }).slots(0, parameters);
        for (inner, outer) in (parameters..).zip(&function.captures) {
            self.word(format!("[${inner} = outer ${}]", outer.0));
        }
        self.exprs(&[function.body])
    }

    fn goal(&mut self, id: GoalId) {
        let slots = self.environments.of_goal(id);
        match &self.program.goals[id].node {
            Goal::Succeed => {
                self.word("succeed");
                return;
            }
            Goal::Fail => {
                self.word("fail");
                return;
            }
            Goal::Unify(a, b) => self.open("==").terms([a, b]),
            Goal::Differ(a, b) => self.open("=/=").terms([a, b]),
            Goal::Type(TypeTag::Number, term) => self.open("numbero").terms([term]),
            Goal::Type(TypeTag::String, term) => self.open("stringo").terms([term]),
            Goal::Type(TypeTag::Symbol, term) => self.open("symbolo").terms([term]),
            Goal::Absent(a, b) => self.open("absento").terms([a, b]),
            &Goal::Fresh(count, goal) => self.open("fresh").slots(slots, count).goals(&[goal]),
            &Goal::Delay(goal) => self.open("delay").goals(&[goal]),
            &Goal::DelayWeighted(goal) => self.open("delay-w").goals(&[goal]),
            &Goal::Conj(merge, ..) => self.chain("conj", merge, id),
            &Goal::Disj(merge, ..) => self.chain("disj", merge, id),
            &Goal::Plain(goal) => self.open("plain").goals(&[goal]),
            Goal::Scale(weight, goal) => self.open("scale").terms([weight]).goals(&[*goal]),
            Goal::Let(values, goal) => self.open("let").bindings(slots, values).goals(&[*goal]),
            &Goal::If(test, then, otherwise) => {
                self.open("if").exprs(&[test]).goals(&[then, otherwise])
            }
            Goal::Project(terms, goal) => self
                .open("project")
                .slots(slots, terms.len() as u32)
                .word("=")
                .terms(terms)
                .goals(&[*goal]),
            Goal::Call(callee, arguments) => self.open("call").terms([callee]).terms(arguments),
            Goal::Apply(goal) => self.open("apply").terms([goal]),
            &Goal::IfThenElse(a, b, c) => self.open("if-then-else").goals(&[a, b, c]),
            &Goal::Once(goal) => self.open("once").goals(&[goal]),
            Goal::Prune(kind, key, goal) => {
                let name = match kind {
                    PruneKind::Plain => "prune",
                    PruneKind::Weighted => "prune-w",
                    PruneKind::Shared => "prune/shared",
                };
                self.open(name).terms([key]).goals(&[*goal])
            }
            Goal::WhenGround(a, b) => self.open("when-ground").terms([a, b]),
            Goal::Produces(a, b, c) => self.open("produces").terms([a, b, c]),
            Goal::Member(item, list, _) => self.open("membero").terms([item, list]),
            &Goal::Replay(bank) => self.bank(bank),
        }
        .close();
    }

    /// Flattens the nesting that surface forms give: to the left for standard conjunctions, and
    /// otherwise to the right.
    fn chain(&mut self, name: &str, merge: Merge, mut id: GoalId) -> &mut Self {
        let is_conj = name == "conj";
        let leftward = is_conj && merge == Merge::Standard;
        let mut goals = Vec::new();
        while let (&Goal::Conj(other, left, right), true) | (&Goal::Disj(other, left, right), false) =
            (&self.program.goals[id].node, is_conj)
            && other == merge
        {
            goals.push(if leftward { right } else { left });
            id = if leftward { left } else { right };
        }
        goals.push(id);
        if leftward {
            goals.reverse();
        }
        let suffix = match merge {
            Merge::Standard => "",
            Merge::Micro => "-µ",
            Merge::Fair => "-i",
            Merge::Weighted => "-w",
        };
        self.open(format!("{name}{suffix}")).goals(&goals)
    }

    fn bank(&mut self, id: BankId) -> &mut Self {
        let bank = &self.program.banks[id];
        self.open("replay");
        match &bank.kind {
            BankKind::Memo => self.word("memo"),
            BankKind::Table => self.word("table"),
            BankKind::Pruned(None) => self.word("bank"),
            BankKind::Pruned(Some(Order::Stream)) => self.word("bank #:order stream"),
            BankKind::Pruned(Some(Order::Size)) => self.word("bank #:order size"),
            BankKind::Pruned(Some(Order::Depth)) => self.word("bank #:order depth"),
            BankKind::Weighted(decay) => self.word("bank-w #:decay").terms([decay]),
        }
        .goals(&[bank.body])
    }
}
