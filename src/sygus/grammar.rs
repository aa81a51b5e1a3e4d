//! The terms that a solution may be: nonterminals, and rules that have a spelling and a meaning.

use super::formula::{Formula, Node};
use super::theory::{Operator, Sort, Value};

#[derive(Clone, Debug)]
pub struct Nonterminal {
    pub name: String,
    pub sort: Sort,
    /// Whether it has the production `(Constant sort)`.
    pub any_constant: bool,
}

/// One production.
#[derive(Clone, Debug)]
pub struct Rule {
    pub nonterminal: usize,
    /// The nonterminal in each hole.
    pub operands: Vec<usize>,
    pub meaning: Formula,
    /// The text before, between and after the holes, as the problem spells it.
    pub spelling: Vec<String>,
    /// How many nodes it adds to a term. A rule that is only a nonterminal adds none.
    pub size: u32,
}

impl Rule {
    pub fn leaf(nonterminal: usize, node: Node, sort: Sort, spelling: String) -> Self {
        let meaning = Formula::leaf(node, sort);
        Self { nonterminal, operands: Vec::new(), meaning, spelling: vec![spelling], size: 1 }
    }

    pub fn literal(nonterminal: usize, value: Value) -> Self {
        let (sort, spelling) = (value.sort(), value.to_string());
        Self::leaf(nonterminal, Node::Literal(value), sort, spelling)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Grammar {
    /// The first one is the start symbol.
    pub nonterminals: Vec<Nonterminal>,
    pub rules: Vec<Rule>,
}

/// The nonterminal that solutions derive from.
pub const START: usize = 0;

impl Grammar {
    /// The grammar of a problem that gives none: the usual operators over the sorts in use.
    pub fn default_for(parameters: &[(String, Sort)], result: Sort) -> Self {
        use Operator::*;
        let mut sorts = vec![result, Sort::Bool];
        sorts.extend(parameters.iter().map(|&(_, sort)| sort));
        if sorts.contains(&Sort::String) {
            sorts.push(Sort::Int);
        }
        let sorts: indexmap::IndexSet<Sort> = sorts.into_iter().collect();
        let mut grammar = Self::default();
        for (nonterminal, &sort) in sorts.iter().enumerate() {
            let name = match sort {
                Sort::Bits(width) => format!("BitVec{width}"),
                _ => sort.to_string(),
            };
            grammar.nonterminals.push(Nonterminal { name, sort, any_constant: true });
            grammar.add_parameters(nonterminal, parameters);
        }

        let mut shapes: Vec<Vec<usize>> = Vec::new();
        for a in 0..sorts.len() {
            shapes.push(vec![a]);
            for b in 0..sorts.len() {
                shapes.extend([vec![a, b], vec![a, b, b]]);
                shapes.extend((a != b).then(|| vec![a, a, b]));
            }
        }
        let operators = [
            Not,
            And,
            Or,
            Equal,
            Ite,
            Add,
            Subtract,
            Multiply,
            LessOrEqual,
            Concat,
            Length,
            At,
            Substr,
            Replace,
            IndexOf,
            PrefixOf,
            SuffixOf,
            Contains,
            ToInt,
            FromInt,
            BvNot,
            BvNeg,
            BvAnd,
            BvOr,
            BvXor,
            BvAdd,
            BvSub,
            BvMul,
            BvUdiv,
            BvUrem,
            BvShl,
            BvLshr,
            BvUlt,
        ];
        for operator in operators {
            for shape in &shapes {
                let operands: Vec<Sort> = shape.iter().map(|&operand| sorts[operand]).collect();
                let result = operator.result(&operands).and_then(|sort| sorts.get_index_of(&sort));
                if let Some(nonterminal) = result {
                    grammar.add_application(nonterminal, operator, shape);
                }
            }
        }
        grammar
    }

    /// Whether a `Constant` production stands for more values than the rules list.
    pub fn has_unlisted_constants(&self) -> bool {
        self.nonterminals.iter().any(|symbol| symbol.any_constant && symbol.sort != Sort::Bool)
    }

    /// Adds a rule for each parameter of the nonterminal's sort.
    pub fn add_parameters(&mut self, nonterminal: usize, parameters: &[(String, Sort)]) {
        let wanted = self.nonterminals[nonterminal].sort;
        for (index, (name, sort)) in parameters.iter().enumerate() {
            if *sort == wanted {
                let node = Node::Parameter(index);
                self.rules.push(Rule::leaf(nonterminal, node, wanted, name.clone()));
            }
        }
    }

    fn add_application(&mut self, nonterminal: usize, operator: Operator, operands: &[usize]) {
        let mut meaning = Formula::default();
        let holes = operands.iter().enumerate();
        let holes =
            holes.map(|(hole, &n)| meaning.push(Node::Hole(hole), self.nonterminals[n].sort));
        let application = Node::Apply(operator, holes.collect());
        meaning.push(application, self.nonterminals[nonterminal].sort);
        let mut spelling = vec![format!("({} ", operator.name())];
        spelling.resize(operands.len(), " ".into());
        spelling.push(")".into());
        let operands = operands.to_vec();
        self.rules.push(Rule { nonterminal, operands, meaning, spelling, size: 1 });
    }

    /// The same language without a start symbol that only names another nonterminal, and without
    /// the nonterminals that no solution can use.
    pub fn trimmed(mut self) -> Self {
        let mut rules_of = vec![Vec::new(); self.nonterminals.len()];
        for rule in &self.rules {
            rules_of[rule.nonterminal].push(rule);
        }
        let start = match rules_of[START][..] {
            [only] if only.size == 0 && !self.nonterminals[START].any_constant => only.operands[0],
            _ => START,
        };
        let mut kept = indexmap::IndexSet::from([start]);
        let mut next = 0;
        while let Some(&nonterminal) = kept.get_index(next) {
            kept.extend(rules_of[nonterminal].iter().flat_map(|rule| &rule.operands));
            next += 1;
        }
        self.rules.retain(|rule| kept.contains(&rule.nonterminal));
        for rule in &mut self.rules {
            for nonterminal in rule.operands.iter_mut().chain([&mut rule.nonterminal]) {
                *nonterminal = kept.get_index_of(nonterminal).expect("reachable from a kept rule");
            }
        }
        self.nonterminals = kept.iter().map(|&old| self.nonterminals[old].clone()).collect();
        self
    }
}
