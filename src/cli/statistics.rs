//! `--stats` and `--report`.

use crate::failure::Failure;
use crate::options::Format;
use crate::print;
use clap::{Args, ValueHint};
use sentei::Engine;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

const DOCTYPE: &[u8] = b"<!doctype html";

#[derive(Args)]
#[command(next_help_heading = "Statistics")]
pub struct StatisticsOptions {
    /// Print the work of each relation and bank, and the memory of each structure, on standard error
    #[arg(long)]
    stats: bool,
    /// Write a page that plots the run, and shows where its steps went in the source
    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath)]
    report: Option<PathBuf>,
}

impl StatisticsOptions {
    /// Starts recording, if anything was asked for. A report that could not be written fails now.
    pub fn start(&self, engine: &mut Engine) -> Result<(), Failure> {
        if let Some(path) = &self.report {
            let file = File::options().create(true).append(true).open(path);
            let holds_something = file.and_then(|file| file.metadata()).map(|file| file.len() > 0);
            if holds_something.map_err(|error| unwritable(path, error))? && !is_page(path) {
                return Err(unwritable(path, "that would overwrite a file that is not a web page"));
            }
        }
        if self.stats || self.report.is_some() {
            engine.record_statistics();
        }
        Ok(())
    }

    /// Prints and writes what was asked for.
    pub fn finish(&self, engine: &mut Engine, format: Format) -> Result<(), Failure> {
        let Some(statistics) = engine.statistics() else { return Ok(()) };
        if self.stats {
            let mut out = BufWriter::new(io::stderr());
            // Like any other message, these are lost if standard error is closed.
            let _ = match format {
                Format::Sexp => write!(out, "{statistics}"),
                Format::Json => print::json(&mut out, &statistics),
            };
        }
        let Some(path) = &self.report else { return Ok(()) };
        fs::write(path, statistics.to_html()).map_err(|error| unwritable(path, error))
    }
}

/// `--report` takes whatever follows it, which may have been meant as the program.
fn is_page(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
    let mut start = [0; DOCTYPE.len()];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
    ending == "html" || ending == "htm" || read.is_ok() && start.eq_ignore_ascii_case(DOCTYPE)
}

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::Other(format!("cannot write the report to `{}`: {cause}", path.display()))
}
