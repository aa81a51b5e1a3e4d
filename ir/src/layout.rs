//! Lays out nested groups of words within a line width.

const WIDTH: usize = 100;
/// Deeper code is not indented further, which keeps the output linear in size.
const MAX_INDENT: usize = 60;

pub(crate) enum Token {
    /// A word that stays on the line of whatever precedes it.
    Word(String),
    /// A place to start a new line if the enclosing group does not fit on one.
    Break,
    Open,
    Close,
}

pub(crate) fn lay_out(tokens: &[Token], out: &mut String) {
    let widths = group_widths(tokens);
    // For each open group, the indentation of its lines if it is broken.
    let mut open: Vec<Option<usize>> = Vec::new();
    let mut column = 0;
    let mut needs_space = false;
    for (token, width) in tokens.iter().zip(widths) {
        if needs_space && matches!(token, Token::Word(_) | Token::Open) {
            out.push(' ');
            column += 1;
        }
        match token {
            Token::Word(word) => {
                out.push_str(word);
                (column, needs_space) = (column + width, true);
            }
            Token::Open => {
                open.push((column + width > WIDTH).then_some(MAX_INDENT.min(column + 2)));
                out.push('(');
                (column, needs_space) = (column + 1, false);
            }
            Token::Close => {
                open.pop();
                out.push(')');
                (column, needs_space) = (column + 1, true);
            }
            Token::Break => {
                if let Some(&Some(indent)) = open.last() {
                    out.push('\n');
                    out.extend(std::iter::repeat_n(' ', indent));
                    (column, needs_space) = (indent, false);
                }
            }
        }
    }
}

/// The width of each word, and of each group on one line, at the index of its first token.
fn group_widths(tokens: &[Token]) -> Vec<usize> {
    let mut widths = vec![0; tokens.len()];
    let mut open = Vec::new();
    let mut position = 0;
    for (index, token) in tokens.iter().enumerate() {
        match token {
            Token::Word(word) => {
                widths[index] = word.chars().count();
                position += widths[index] + 1;
            }
            Token::Open => {
                open.push((index, position));
                position += 1;
            }
            Token::Close => {
                if let Some((first, start)) = open.pop() {
                    widths[first] = position - start;
                }
                position += 1;
            }
            Token::Break => {}
        }
    }
    widths
}
