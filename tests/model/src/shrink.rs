//! Cuts a failing program down, one parenthesized part at a time.

use crate::generate::Case;
use std::ops::Range;

/// A small case for which `fails` still holds.
pub fn shrink(mut case: Case, fails: impl Fn(&Case) -> bool) -> Case {
    let fields: [fn(&mut Case) -> &mut String; 2] =
        [|case| &mut case.goals, |case| &mut case.definitions];
    loop {
        let before = case.text(0).len();
        for field in fields {
            let mut tried = 0;
            while let Some(smaller) = smaller_texts(field(&mut case)).into_iter().nth(tried) {
                let mut candidate = case.clone();
                *field(&mut candidate) = smaller;
                if fails(&candidate) {
                    case = candidate;
                } else {
                    tried += 1;
                }
            }
        }
        if case.text(0).len() == before {
            return case;
        }
    }
}

/// The text without one of its lists, or with a list in place of the one around it. Outermost first.
fn smaller_texts(text: &str) -> Vec<String> {
    let (mut open, mut lists) = (Vec::new(), Vec::<(Range<usize>, usize)>::new());
    for (at, character) in text.char_indices() {
        match character {
            '(' | '[' => open.push(at),
            ')' | ']' => lists.extend(open.pop().map(|start| (start..at + 1, open.len()))),
            _ => {}
        }
    }
    lists.sort_by_key(|&(_, depth)| depth);
    let mut texts = Vec::new();
    for (outer, depth) in &lists {
        let with = |part: &str| {
            format!("{}{part}{}", text[..outer.start].trim_end_matches(' '), &text[outer.end..])
        };
        texts.push(with(""));
        let is_near = |(inner, below): &&(Range<usize>, usize)| {
            outer.contains(&inner.start) && (depth + 1..=depth + 2).contains(below)
        };
        texts.extend(
            lists
                .iter()
                .filter(is_near)
                .map(|(inner, _)| with(&format!(" {}", &text[inner.clone()]))),
        );
    }
    texts
}
