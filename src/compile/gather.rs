//! Reads a batch: the inputs, the files that they load, the overrides and the library.

use super::expand::defined_name;
use super::{Input, Options, Result};
use crate::syntax::{self, Datum, Diagnostic, Dialect, Forest, MAX_SOURCE_BYTES, NodeId, Sexp};
use rustc_hash::FxHashSet;
use sentei_ir::{Program, Source, SourceId, Span};
use std::path::{Path, PathBuf};

const LIBRARY: &str = include_str!("library.scm");
/// Files that each load the next one twice would otherwise take exponential time.
const MAX_FILES: usize = 10_000;
const MAX_BATCH_BYTES: usize = 4 * MAX_SOURCE_BYTES;

pub(super) struct Batch {
    /// The top-level forms, with `begin`, `load` and `include` spliced in.
    pub forms: Vec<NodeId>,
    pub overrides: Vec<(String, NodeId)>,
    pub library: Vec<NodeId>,
    pub library_source: SourceId,
}

/// A text whose forms are being spliced in.
struct Open {
    /// Its path as written, and the canonical one that finds cycles.
    paths: Option<(PathBuf, PathBuf)>,
    /// The remaining forms, last first.
    rest: Vec<NodeId>,
}

struct Gatherer<'a> {
    program: &'a mut Program,
    forest: &'a mut Forest,
    open: Vec<Open>,
    forms: Vec<NodeId>,
    /// The names defined so far, which may shadow `load` and its kin.
    defined: FxHashSet<String>,
    files: usize,
    bytes: usize,
}

pub(super) fn gather(
    program: &mut Program,
    forest: &mut Forest,
    inputs: &[Input],
    options: &Options,
) -> Result<Batch> {
    let defined = program.globals.iter().map(|(_, global)| global.name.clone()).collect();
    let mut gatherer = Gatherer {
        program,
        forest,
        defined,
        open: Vec::new(),
        forms: Vec::new(),
        files: 0,
        bytes: 0,
    };
    for input in inputs {
        match input {
            Input::File(path) => gatherer.open_file(path)?,
            Input::Printed(text) => {
                gatherer.open(
                    Source { name: "<term>".into(), text: text.clone(), library: false },
                    None,
                )?;
            }
            Input::Text { name, text } => {
                let text = syntax::decode(name, text.as_bytes())?;
                gatherer.open(Source { name: name.clone(), text, library: false }, None)?;
            }
        }
        gatherer.splice()?;
    }
    let overrides = options
        .overrides
        .iter()
        .map(|(name, value)| Ok((name.clone(), gatherer.read_override(name, value)?)))
        .collect::<Result<_>>()?;
    let forms = gatherer.forms;

    let known = program.sources.iter().find(|(_, source)| source.library && source.text == LIBRARY);
    let library_source = known.map(|(id, _)| id).unwrap_or_else(|| {
        program.sources.push(Source {
            name: "<library>".into(),
            text: LIBRARY.into(),
            library: true,
        })
    });
    let library = forest.read(library_source, LIBRARY, Dialect::Scheme)?;
    Ok(Batch { forms, overrides, library, library_source })
}

impl Gatherer<'_> {
    fn read(&mut self, source: Source) -> Result<Vec<NodeId>> {
        self.bytes += source.text.len();
        if self.bytes > MAX_BATCH_BYTES {
            let limit = MAX_BATCH_BYTES >> 20;
            return Err(Diagnostic::unplaced(format!(
                "the program is larger than the limit of {limit} MiB"
            )));
        }
        let id = self.program.sources.push(source);
        self.forest.read(id, &self.program.sources[id].text, Dialect::Scheme)
    }

    fn read_override(&mut self, name: &str, value: &str) -> Result<NodeId> {
        match self.read(Source {
            name: format!("--define {name}"),
            text: value.into(),
            library: false,
        })?[..]
        {
            [expression] => Ok(expression),
            _ => Err(Diagnostic::unplaced(format!(
                "the new value of `{name}` must be one expression, not `{value}`"
            ))),
        }
    }

    fn open(&mut self, source: Source, paths: Option<(PathBuf, PathBuf)>) -> Result<()> {
        let mut rest = self.read(source)?;
        rest.reverse();
        self.open.push(Open { paths, rest });
        Ok(())
    }

    fn open_file(&mut self, path: &Path) -> Result<()> {
        let canonical = path.canonicalize().unwrap_or_else(|_| path.into());
        let loading = self.open.iter().filter_map(|open| open.paths.as_ref());
        let cycle = loading.skip_while(|(_, other)| *other != canonical);
        let chain: String = cycle.map(|(path, _)| format!("{} loads ", path.display())).collect();
        if !chain.is_empty() {
            let path = path.display();
            return Err(Diagnostic::unplaced(format!("a load cycle: {chain}{path}")));
        }
        self.files += 1;
        if self.files > MAX_FILES {
            return Err(Diagnostic::unplaced(format!(
                "the program loads more than the limit of {MAX_FILES} files"
            )));
        }
        self.open(syntax::read_file(path)?, Some((path.into(), canonical)))
    }

    fn splice(&mut self) -> Result<()> {
        while let Some(Open { paths, rest }) = self.open.last_mut() {
            let Some(id) = rest.pop() else {
                self.open.pop();
                continue;
            };
            let form = self.forest.get(id);
            self.defined.extend(defined_name(form).map(str::to_owned));
            match form.form().filter(|(head, _)| !self.defined.contains(*head)) {
                Some(("begin", forms)) => rest.extend(forms.rev().map(Sexp::id)),
                Some(("provide" | "require", _)) => {}
                Some((name @ ("load" | "include"), operands)) => {
                    let span = form.span();
                    let Some([Datum::String(file)]) =
                        operands.exactly().map(|[file]| [file.datum()])
                    else {
                        return Err(malformed_load(name, span));
                    };
                    let folder = paths.as_ref().and_then(|(path, _)| path.parent());
                    let path = folder.unwrap_or(Path::new("")).join(file);
                    self.open_file(&path).map_err(|error| error.at(span))?;
                }
                _ => self.forms.push(id),
            }
        }
        Ok(())
    }
}

fn malformed_load(name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(format!("malformed `{name}`"), span)
        .help(format!("write ({name} \"file\"), with a literal string"))
}
