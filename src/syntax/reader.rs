//! Assembles tokens into s-expressions, keeping the open lists on a stack.

use super::lexer::{Lexer, Token};
use super::{Datum, Diagnostic, Dialect, Forest, MAX_DATA, MAX_NESTING, NodeId, decode};
use sentei_ir::{SourceId, Span};

/// Something that is waiting for the next datum.
enum Open {
    /// A list whose items start at `first` in [`Reader::pending`].
    List { close: char, first: usize, tail: Tail },
    /// `'`, `` ` ``, `,` or `,@`, with the symbol that it stands for.
    Prefix(&'static str),
    /// `#;`
    Comment,
}

#[derive(Clone, Copy, PartialEq)]
enum Tail {
    NoDot,
    Expected,
    /// `None` when what followed the dot was a proper list, whose items joined this one.
    Read(Option<NodeId>),
}

struct Reader<'f> {
    forest: &'f mut Forest,
    open: Vec<(Open, Span)>,
    /// The top-level data so far, then the items of each open list.
    pending: Vec<NodeId>,
}

impl Forest {
    /// Reads all of `text`, which spans will know as `source`, and returns its top-level data.
    pub fn read(
        &mut self,
        source: SourceId,
        text: &str,
        dialect: Dialect,
    ) -> Result<Vec<NodeId>, Diagnostic> {
        decode::check_size("the text", text.len())?;
        let mut lexer = Lexer::new(source, text, dialect);
        let mut reader = Reader { forest: self, open: Vec::new(), pending: Vec::new() };
        while let Some((token, span)) = lexer.next_token()? {
            reader.take(token, span)?;
            if reader.forest.len() > MAX_DATA {
                return Err(Diagnostic::new(
                    format!("there are more than the limit of {MAX_DATA} atoms and lists"),
                    span,
                ));
            }
        }
        reader.finish()
    }
}

impl Reader<'_> {
    fn take(&mut self, token: Token, span: Span) -> Result<(), Diagnostic> {
        match token {
            Token::Open { close } => {
                self.begin(Open::List { close, first: self.pending.len(), tail: Tail::NoDot }, span)
            }
            Token::Prefix(name) => self.begin(Open::Prefix(name), span),
            Token::DatumComment => self.begin(Open::Comment, span),
            Token::Close(found) => self.close(found, span),
            Token::Dot => match self.open.last_mut() {
                Some((Open::List { first, tail: tail @ Tail::NoDot, .. }, _))
                    if *first < self.pending.len() =>
                {
                    *tail = Tail::Expected;
                    Ok(())
                }
                _ => Err(Diagnostic::new("unexpected `.`", span)
                    .help("a dot goes before the last item of a list, as in `(a . b)`")),
            },
            Token::Atom(datum) => {
                let id = self.forest.push(datum, span);
                self.deliver(id)
            }
        }
    }

    fn begin(&mut self, open: Open, span: Span) -> Result<(), Diagnostic> {
        if self.open.len() == MAX_NESTING {
            return Err(Diagnostic::new(
                format!("nesting is deeper than the limit of {MAX_NESTING}"),
                span,
            ));
        }
        self.open.push((open, span));
        Ok(())
    }

    fn close(&mut self, found: char, span: Span) -> Result<(), Diagnostic> {
        let (close, first, tail, opening) = match self.open.pop() {
            Some((Open::List { close, first, tail }, opening)) => (close, first, tail, opening),
            Some((_, prefix)) => return Err(nothing_follows(prefix)),
            None => {
                return Err(Diagnostic::new(format!("unexpected `{found}`"), span)
                    .help("no list is open here"));
            }
        };
        if found != close {
            return Err(Diagnostic::new(format!("expected `{close}`, found `{found}`"), span)
                .related(opening, "the list starts here"));
        }
        let tail = match tail {
            Tail::NoDot => None,
            Tail::Expected => return Err(Diagnostic::new("expected a datum after `.`", span)),
            Tail::Read(tail) => tail,
        };
        if let Some((Open::List { tail: outer @ Tail::Expected, .. }, _)) = self.open.last_mut() {
            // In `(a . (b c))` the inner items already follow the outer ones.
            *outer = Tail::Read(tail);
            return Ok(());
        }
        let id =
            self.forest.push_list(&self.pending[first..], tail, Span { end: span.end, ..opening });
        self.pending.truncate(first);
        self.deliver(id)
    }

    /// Hands a finished datum to whatever is waiting for it.
    fn deliver(&mut self, mut id: NodeId) -> Result<(), Diagnostic> {
        while let Some(&(Open::Prefix(name), prefix)) = self.open.last() {
            self.open.pop();
            let span = Span { end: self.forest.get(id).span().end, ..prefix };
            let head = self.forest.push(Datum::Symbol(name.into()), prefix);
            id = self.forest.push_list(&[head, id], None, span);
        }
        match self.open.last_mut() {
            Some((Open::Comment, _)) => drop(self.open.pop()),
            Some((Open::List { tail: tail @ Tail::Expected, .. }, _)) => {
                *tail = Tail::Read(Some(id))
            }
            Some((Open::List { tail: Tail::Read(_), .. }, _)) => {
                return Err(Diagnostic::new(
                    "only one datum may follow `.`",
                    self.forest.get(id).span(),
                ));
            }
            _ => self.pending.push(id),
        }
        Ok(())
    }

    fn finish(self) -> Result<Vec<NodeId>, Diagnostic> {
        let error = match self.open.last() {
            None => return Ok(self.pending),
            Some(&(Open::List { close, .. }, opening)) => {
                Diagnostic::new("this list is never closed", opening)
                    .help(format!("the text ends before its `{close}`"))
            }
            Some(&(_, prefix)) => nothing_follows(prefix),
        };
        Err(error.incomplete())
    }
}

fn nothing_follows(prefix: Span) -> Diagnostic {
    Diagnostic::new("expected a datum after this prefix", prefix)
}
