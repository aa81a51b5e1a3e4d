//! Graphviz's language. Every label is a quoted string, so no text is ever read as markup.

use super::text::{clip, printable};
use std::fmt::Display;

/// The most characters in a line of a label.
const WIDTH: usize = 160;

/// What a box stands for, which sets its colour.
#[derive(Clone, Copy)]
pub(super) enum Tone {
    Plain,
    /// Something that holds streams.
    Holder,
    /// An answer, or a store of them.
    Answers,
    /// Where the machine is.
    Active,
    /// What was left out.
    Faint,
}

pub(super) struct Graph(String);

impl Graph {
    pub fn new() -> Self {
        Self::flowing("LR")
    }

    /// A graph whose edges go from top to bottom, and not from left to right.
    pub fn upright() -> Self {
        Self::flowing("TB")
    }

    fn flowing(direction: &str) -> Self {
        Self(format!(
            "digraph {{\n  rankdir={direction}; nodesep=0.15; ranksep=0.35;\n  \
             node [shape=box, style=\"rounded,filled\", color=\"#9aa4b1\", fontname=monospace, fontsize=10];\n  \
             edge [color=\"#6b7685\", arrowsize=0.6, fontname=monospace, fontsize=9];\n",
        ))
    }

    /// Adds a box. `name` must be a word of letters and digits.
    pub fn node(&mut self, name: impl Display, label: &str, tone: Tone) {
        let fill = match tone {
            Tone::Plain => "#ffffff",
            Tone::Holder => "#e3edfa",
            Tone::Answers => "#e2f3e4",
            Tone::Active => "#fdebc8",
            Tone::Faint => "#f1f2f4",
        };
        self.0 += &format!("  {name} [fillcolor=\"{fill}\", label={}];\n", quote(label));
    }

    pub fn edge(&mut self, from: impl Display, to: impl Display, label: &str) {
        self.0 += &format!("  {from} -> {to} [label={}];\n", quote(label));
    }

    pub fn finish(self) -> String {
        self.0 + "}\n"
    }
}

/// One string per line, joined by `+`, since Graphviz refuses a very long one.
fn quote(label: &str) -> String {
    let quote_line = |line: &str| {
        let mut quoted = String::from('"');
        for c in clip(WIDTH, |out| out.write_str(line)).chars() {
            match c {
                '"' | '\\' => quoted.extend(['\\', c]),
                // Graphviz reads entities even in a plain label.
                '&' => quoted += "&amp;",
                _ => quoted.push(printable(c)),
            }
        }
        quoted + "\\l\""
    };
    let lines: Vec<_> = label.lines().map(quote_line).collect();
    if lines.is_empty() { "\"\"".into() } else { lines.join(" + ") }
}
