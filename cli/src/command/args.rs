//! The command line.

// These comments are the text of `--help`, not Markdown.
#![allow(rustdoc::invalid_html_tags)]

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use ppda::solver::{Choice, Registry};
use ppda::{Error, Format, Rational, job};

const EXAMPLES: &str = r#"Examples:
  ppda check walk.ppda 'P=? [ F "origin" ]' --from 'I I Z'    a probability, with proved bounds
  ppda check grammar.pcfg 'P>=1 [ F "empty" ]'                is the grammar consistent?
  ppda check program.pomc                                     a program's own query
  ppda info queue.ppda                                        which recursions are critical?
  ppda solve system.g --precision 1e-100                      a bare system of equations

Exit status:
  0  every property was answered    1  a check failed    2  bad input    3  a result is unknown"#;

const CHECK_EXAMPLES: &str = r#"Examples:
  ppda check walk.ppda 'P=? [ F "origin" ]' --from 'I I Z' --exact
  ppda check walk.ppda 'P>=1 [ G F "origin" ]' --const x=1/2 --assert
  ppda check walk.ppda 'P=? [ X F "origin" ]' --const x=0:0.01:1 --plot walk.svg
  ppda check queue.ppda 'T=? [ F "empty" ]' --solver all
  ppda check program.pomc --posterior x,y"#;

/// A model checker for probabilistic pushdown automata that proves its answers
#[derive(Debug, Parser)]
#[command(name = "ppda", version, after_help = EXAMPLES, max_term_width = 120)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Options of every command")]
pub(crate) struct Common {
    /// Print one JSON object
    #[arg(long, global = true)]
    pub(crate) json: bool,
    /// Stop after this long, and print the sound bounds reached
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    /// Stop at this much memory, such as 500M or 2G [default: what the system allows]
    #[arg(long, global = true, value_name = "SIZE", value_parser = bytes)]
    pub(crate) memory: Option<usize>,
    /// Use this many threads; the results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Answer properties of a model, a grammar or a program
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Check),
    /// Enclose the least solution of a polynomial system (.g)
    #[command(after_help = "Example:\n  ppda solve system.g --exact")]
    Solve(Solve),
    /// Check a certificate in exact arithmetic
    #[command(
        after_help = "Example:\n  ppda check walk.ppda --certificate walk.json\n  ppda verify walk.ppda walk.json"
    )]
    Verify(Verify),
    /// Show the configurations that satisfy a state formula
    #[command(after_help = "Example:\n  ppda sat walk.ppda 'P>0.2 [ F \"origin\" ]'")]
    Sat(Sat),
    /// Describe a model: its class, its dead parts and its recursions
    #[command(after_help = "Example:\n  ppda info grammar.pcfg")]
    Info(Info),
    /// Write a model, its equations or its chain of minima
    #[command(
        after_help = "Examples:\n  ppda export walk.ppda --as dot | dot -Tsvg > walk.svg\n  ppda export walk.ppda 'P=? [ F \"right\" ]' --as smt2"
    )]
    Export(Export),
    /// Sample runs, or estimate a probability without proof
    #[command(
        after_help = "Examples:\n  ppda simulate grammar.pcfg --runs 5\n  ppda simulate walk.ppda 'P=? [ F<=10 \"right\" ]' --seed 7"
    )]
    Simulate(Simulate),
    /// Give the probability of each sentence under a grammar, and the surprisal of each word
    #[command(
        after_help = "Examples:\n  ppda score grammar.pcfg corpus.txt --csv\n  echo 'they watch the owls' | ppda score grammar.pcfg --next 3 --parse"
    )]
    Score(Score),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

/// A file, and its format.
#[derive(Debug, Args)]
pub(crate) struct File {
    /// A .ppda or .pomc file, a PRISM model or a grammar; - is standard input, read as ppda
    #[arg(value_name = "MODEL")]
    pub(crate) path: PathBuf,
    /// Read the input in this format, whatever its extension
    #[arg(long, value_enum, ignore_case = true)]
    pub(crate) format: Option<FormatName>,
}

/// A model, and how to read it.
#[derive(Debug, Args)]
pub(crate) struct ModelArgs {
    #[command(flatten)]
    pub(crate) file: File,
    /// Set constants, or the start values of a program's globals: x=1/2,y=0.1. N=inf lifts a capacity in a PRISM model. For `check`, x=0:0.05:1 sweeps from start by step to end
    #[arg(long = "const", value_name = "NAME=VALUE,...")]
    pub(crate) constants: Vec<String>,
    /// Start from this configuration: 'I I Z' or 'p<A B>'
    #[arg(long, value_name = "CONFIGURATION", allow_hyphen_values = true)]
    pub(crate) from: Option<String>,
    /// Rescale the weights of each head to sum to 1
    #[arg(long)]
    pub(crate) normalize: bool,
}

/// How to solve.
#[derive(Debug, Args)]
pub(crate) struct Solving {
    /// The back end
    #[arg(long, default_value = "auto", value_parser = solver(), ignore_case = true)]
    pub(crate) solver: Choice,
    /// The relative width to reach: upper - lower <= precision * upper
    #[arg(long, value_name = "NUMBER", default_value = "1e-9", value_parser = number)]
    pub(crate) precision: Rational,
    /// Also report the value as a fraction, where it is provably one
    #[arg(long)]
    pub(crate) exact: bool,
    /// Write a certificate for `ppda verify`
    #[arg(long, value_name = "FILE")]
    pub(crate) certificate: Option<PathBuf>,
    /// Report sizes, times and the rung that decided
    #[arg(long)]
    pub(crate) stats: bool,
    #[command(flatten)]
    pub(crate) smt: Smt,
}

#[derive(Debug, Args)]
pub(crate) struct Smt {
    /// The SMT solver of last resort; it reads SMT-LIB from standard input
    #[arg(long, value_name = "COMMAND", default_value = "z3")]
    pub(crate) smt_command: String,
}

#[derive(Debug, Args)]
pub(crate) struct Check {
    #[command(flatten)]
    pub(crate) model: ModelArgs,
    /// Properties in PRISM's syntax [default: P=? [ F "empty" ], a program's own query, or for a PRISM model P=? [ F "deadlock" ]]
    #[arg(value_name = "PROPERTY")]
    pub(crate) properties: Vec<String>,
    /// Read more properties from a file
    #[arg(long, value_name = "FILE")]
    pub(crate) props: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) solving: Solving,
    /// Answer true where a formula holds with its thresholds relaxed by this much
    #[arg(long, value_name = "NUMBER", value_parser = number)]
    pub(crate) tolerance: Option<Rational>,
    /// Exit with 1 if a property is false
    #[arg(long)]
    pub(crate) assert: bool,
    /// Print comma-separated values
    #[arg(long, conflicts_with = "json")]
    pub(crate) csv: bool,
    /// Draw a sweep's curves with their bounds
    #[arg(long, value_name = "FILE.svg")]
    pub(crate) plot: Option<PathBuf>,
    /// Print the joint distribution of a program's variables when it returns
    #[arg(long, value_name = "VAR,...", value_delimiter = ',', conflicts_with_all = ["properties", "props", "plot", "certificate", "solver"])]
    pub(crate) posterior: Vec<String>,
}

#[derive(Debug, Args)]
#[command(mut_arg("path", |file| file.value_name("SYSTEM").help("A .g file; - is standard input")))]
pub(crate) struct Solve {
    #[command(flatten)]
    pub(crate) file: File,
    #[command(flatten)]
    pub(crate) solving: Solving,
}

#[derive(Debug, Args)]
#[command(mut_arg("path", |file| file.index(1).help("The model or system that the certificate is about")))]
pub(crate) struct Verify {
    #[command(flatten)]
    pub(crate) file: File,
    /// The file that --certificate wrote
    #[arg(index = 2)]
    pub(crate) certificate: PathBuf,
}

#[derive(Debug, Args)]
pub(crate) struct Sat {
    #[command(flatten)]
    pub(crate) model: ModelArgs,
    /// A state formula
    pub(crate) formula: String,
    /// Accept a set between that of the formula and that with thresholds relaxed by this much
    #[arg(long, value_name = "NUMBER", value_parser = number)]
    pub(crate) tolerance: Option<Rational>,
    /// Print the automaton for Graphviz
    #[arg(long, conflicts_with = "json")]
    pub(crate) dot: bool,
    #[command(flatten)]
    pub(crate) smt: Smt,
}

#[derive(Debug, Args)]
pub(crate) struct Info {
    #[command(flatten)]
    pub(crate) model: ModelArgs,
    #[command(flatten)]
    pub(crate) smt: Smt,
}

#[derive(Debug, Args)]
pub(crate) struct Export {
    #[command(flatten)]
    pub(crate) model: ModelArgs,
    /// The property, for g, smt2 and chain
    pub(crate) property: Option<String>,
    /// What to write
    #[arg(long = "as", value_enum, ignore_case = true)]
    pub(crate) kind: ExportKind,
    /// With --as pcfg: condition the grammar on the event that its derivation ends
    #[arg(long)]
    pub(crate) consistent: bool,
    /// With --as chain: print it for Graphviz
    #[arg(long, conflicts_with = "json")]
    pub(crate) dot: bool,
    #[command(flatten)]
    pub(crate) smt: Smt,
}

#[derive(Debug, Args)]
pub(crate) struct Simulate {
    #[command(flatten)]
    pub(crate) model: ModelArgs,
    /// P=? of an until, F or G; without it, sample runs are shown
    pub(crate) property: Option<String>,
    /// The number of runs [default: 10000 with a property, else 10]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) runs: Option<u64>,
    /// The seed; the same one gives the same runs
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub(crate) seed: u64,
    /// Cut each run off after this many steps
    #[arg(long, value_name = "N", default_value_t = job::Simulate::DEFAULT_MAX_STEPS)]
    pub(crate) max_steps: u64,
}

#[derive(Debug, Args)]
#[command(mut_arg("path", |file| file.index(1).value_name("GRAMMAR").help("A grammar; - is standard input")))]
#[command(mut_arg("format", |format| format.default_value_if("path", "-", "pcfg")))]
pub(crate) struct Score {
    #[command(flatten)]
    pub(crate) model: ModelArgs,
    /// One sentence a line, with spaces between its words; - is standard input
    #[arg(index = 2, value_name = "FILE", default_value = "-")]
    pub(crate) sentences: PathBuf,
    /// After each word, list the K likeliest next ones
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) next: Option<u32>,
    /// Show the likeliest tree in brackets
    #[arg(long)]
    pub(crate) parse: bool,
    /// Score this word of the grammar in place of those that it lacks
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true)]
    pub(crate) unknown: Option<String>,
    /// Refuse longer sentences, and score the others
    #[arg(long, value_name = "N", default_value_t = job::Score::DEFAULT_MAX_WORDS)]
    pub(crate) max_words: usize,
    /// The relative width to reach: upper - lower <= precision * upper
    #[arg(long, value_name = "NUMBER", default_value = "1e-9", value_parser = number)]
    pub(crate) precision: Rational,
    /// Print comma-separated values, with a row for each word and each end of a sentence
    #[arg(long, conflicts_with = "json")]
    pub(crate) csv: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum FormatName {
    Ppda,
    #[value(alias = "cfg")]
    Pcfg,
    Pomc,
    G,
    Gr,
    Bare,
    Unweighted,
    Prism,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum ExportKind {
    /// The model, with its constants filled in
    Ppda,
    /// The grammar, for NLTK
    Pcfg,
    /// The equations, for `ppda solve` and FPsolve
    G,
    /// The equations, for SMT solvers
    Smt2,
    /// A picture of the model, for Graphviz
    Dot,
    /// The Markov chain of the minima of a run
    Chain,
}

/// Takes the names that the registry has.
fn solver() -> impl TypedValueParser<Value = Choice> {
    let mut values = Vec::new();
    for (name, summary) in Registry::default().choices() {
        values.push(PossibleValue::new(name.to_owned()).help(summary.to_owned()));
    }
    PossibleValuesParser::new(values).map(|name| Choice::from(name.as_str()))
}

/// Reads the name of what to export.
pub fn export_kind(name: &str) -> Result<job::ExportKind, String> {
    ExportKind::from_str(name, true).map(Into::into).map_err(|_| {
        let names = ExportKind::value_variants().iter().filter_map(ValueEnum::to_possible_value);
        let names: Vec<_> = names.map(|value| value.get_name().to_owned()).collect();
        format!("cannot export as {name:?}; the kinds are {}", names.join(", "))
    })
}

/// Reads the number of an option.
pub fn number(text: &str) -> Result<Rational, String> {
    ppda::parse_number(text).map_err(|error| match error {
        Error::Input(diagnostic) => diagnostic.message().to_owned(),
        other => other.to_string(),
    })
}

/// Reads a time in seconds.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = number(text)?;
    if seconds.is_negative() {
        return Err("a time is not negative".to_owned());
    }
    Ok(Duration::try_from_secs_f64(seconds.to_f64()).unwrap_or(Duration::MAX))
}

/// Reads a size such as `500M`, `1.5GB` or `2GiB`. Each unit is 1024 times the one before.
pub fn bytes(text: &str) -> Result<usize, String> {
    const FORM: &str = "a size is a positive number with a unit K, M, G or T, such as 500M";
    let (count, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let power = match unit.to_ascii_uppercase().as_str() {
        "K" | "KB" | "KIB" => 1,
        "M" | "MB" | "MIB" => 2,
        "G" | "GB" | "GIB" => 3,
        "T" | "TB" | "TIB" => 4,
        _ => return Err(FORM.to_owned()),
    };
    match number(count) {
        Ok(count) if count > Rational::ZERO => Ok((count.to_f64() * 1024f64.powi(power)) as usize),
        _ => Err(FORM.to_owned()),
    }
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Ppda => Self::Ppda,
            FormatName::Pcfg => Self::Pcfg,
            FormatName::Pomc => Self::Pomc,
            FormatName::G => Self::G,
            FormatName::Gr => Self::Gr,
            FormatName::Bare => Self::Bare,
            FormatName::Unweighted => Self::Unweighted,
            FormatName::Prism => Self::Prism,
        }
    }
}

impl From<ExportKind> for job::ExportKind {
    fn from(kind: ExportKind) -> Self {
        match kind {
            ExportKind::Ppda => Self::Ppda,
            ExportKind::Pcfg => Self::Pcfg,
            ExportKind::G => Self::G,
            ExportKind::Smt2 => Self::Smt2,
            ExportKind::Dot => Self::Dot,
            ExportKind::Chain => Self::Chain,
        }
    }
}
