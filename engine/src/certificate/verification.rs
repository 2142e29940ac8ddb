//! What the check of a certificate finds.

use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;

use ppda_formats::quote_name;
use serde_json::{Value, json};

use crate::render::write_results;
use crate::row::Subject;
use crate::{Diagnostic, Format, Rational, Render, numbers, printable};

/// The outcome of checking a certificate.
#[derive(Clone, Debug)]
pub enum Verification {
    /// Every claim is true.
    Verified(Verified),
    /// Some claim is not shown to be true. It has no text of its own; in JSON its status is `rejected`.
    Rejected(Rejection),
}

/// True claims, with everything besides the model that their meaning depends on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    /// The claims. There is at least one.
    pub claims: Vec<VerifiedClaim>,
    /// The constants that the certificate sets.
    pub constants: Vec<(String, Rational)>,
    /// The constants that it sets to `inf`.
    pub infinite: Vec<String>,
    /// The initial configuration, if it is not the model's own.
    pub initial: Option<String>,
    /// Whether weights were rescaled to sum to 1.
    pub normalize: bool,
    /// The format of a grammar, if it may give another reading than the text alone does.
    pub dialect: Option<Format>,
    /// The text of a property file whose definitions the claims may use.
    pub property_file: Option<String>,
    /// What else the user should know.
    pub notes: Vec<Note>,
}

/// One true claim. Its numbers are as the certificate writes them: decimals, fractions or `inf`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VerifiedClaim {
    /// The property, or the variable of a system.
    pub subject: Subject,
    /// A lower bound on the value.
    pub lower: Option<String>,
    /// An upper bound on the value.
    pub upper: Option<String>,
    /// The value.
    pub exact: Option<String>,
    /// Whether the property holds.
    pub verdict: Option<bool>,
    /// If the verdict is proved only with relaxed thresholds: by how much they are relaxed.
    pub within_tolerance: Option<Rational>,
    /// The files of the automata that the property reads.
    pub automata: Vec<PathBuf>,
    /// Whether it was proved anew, because the steps of a version-1 certificate no longer line up.
    pub proved_afresh: bool,
}

const REGROUPED: &str = "this version-1 certificate was written when `=>` bound tighter than `<=>`, and its claims were \
                         checked with `<=>` binding tighter";

/// A remark on a certificate that was verified.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// It lists this many results without claiming anything of them.
    Unclaimed(usize),
    /// This many claims were [proved afresh](VerifiedClaim::proved_afresh), and those proofs were checked.
    ProvedAfresh(usize),
    /// It is of version 1 and has `=>` beside `<=>`, so a claim may mean something else than when it was written.
    /// What was checked is the meaning that it has now.
    Regrouped,
}

/// Why a certificate is not believed.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{cause}", .claim.as_ref().map(|about| format!("the claim about {about}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct Rejection {
    /// The property or variable whose claim fails, unless the fault is with the whole.
    pub claim: Option<String>,
    /// The fault.
    pub cause: RejectionCause,
}

/// A fault of a certificate, or of one of its claims.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RejectionCause {
    /// It is about a file of another format.
    #[error("it is for a file of another format")]
    OtherFormat,
    /// It has no claim.
    #[error("it claims nothing")]
    NoClaims,
    /// It is about a system, and has options that only a model takes.
    #[error("it has options that a system does not take")]
    OptionsOfModel,
    /// The model can be read, but not with the certificate's options and properties.
    #[error("it does not fit the model: {0}")]
    Misfit(Diagnostic),
    /// The claims, as they would be shown, differ from the properties that they were read as.
    #[error("its claims do not spell the properties that were read")]
    Misspelt,
    /// The system has no such variable.
    #[error("there is no such variable")]
    UnknownVariable,
    /// A step names a rule of inference that does not exist.
    #[error("there is no rule {0:?}")]
    UnknownRule(String),
    /// A proof is wrong, in the way that the proof checker describes.
    #[error("{0}")]
    InvalidProof(String),
    /// Something is claimed with no proof at all.
    #[error("it has no proof")]
    NoProof,
    /// The proofs are right, but do not imply this part of the claim.
    #[error("its {0} does not follow from its proofs")]
    DoesNotFollow(Statement),
    /// A claim fails for this cause, in a certificate to which [`Note::Regrouped`] applies.
    #[error("{0}; {REGROUPED}")]
    Regrouped(Box<RejectionCause>),
}

/// A part of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statement {
    /// The lower bound.
    LowerBound,
    /// The upper bound.
    UpperBound,
    /// The exact value.
    ExactValue,
    /// The verdict.
    Verdict,
}

impl fmt::Display for Statement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::LowerBound => "lower bound",
            Self::UpperBound => "upper bound",
            Self::ExactValue => "exact value",
            Self::Verdict => "verdict",
        })
    }
}

impl fmt::Display for Note {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unclaimed(count) => {
                write!(out, "the certificate claims nothing of {count} of the results that it lists")
            }
            Self::Regrouped => out.write_str(REGROUPED),
            Self::ProvedAfresh(count) => write!(
                out,
                "the steps of this version-1 certificate do not line up with the equations for {count} of its claims; \
                 those were proved afresh, and the new proofs were checked"
            ),
        }
    }
}

impl VerifiedClaim {
    /// What it states, in words.
    fn statement(&self) -> String {
        let value = match (self.verdict, &self.exact) {
            (Some(verdict), _) => verdict.to_string(),
            (None, Some(exact)) => format!("exactly {exact}"),
            (None, None) => {
                format!("in [{}, {}]", self.lower.as_deref().unwrap_or("0"), self.upper.as_deref().unwrap_or("inf"))
            }
        };
        match &self.within_tolerance {
            Some(tolerance) => {
                format!("{} is {value} within the tolerance {}", self.subject.text(), numbers::constant(tolerance))
            }
            None => format!("{} is {value}", self.subject.text()),
        }
    }
}

impl Verified {
    fn conditions(&self, claim: &VerifiedClaim) -> Vec<String> {
        let mut conditions = Vec::new();
        for (name, value) in &self.constants {
            conditions.push(format!("{}={}", quote_name(name), numbers::constant(value)));
        }
        for name in &self.infinite {
            conditions.push(format!("{}=inf", quote_name(name)));
        }
        if let Some(initial) = &self.initial {
            conditions.push(format!("from {initial}"));
        }
        if let Some(format) = self.dialect {
            conditions.push(format!("format {}", format.name()));
        }
        if self.normalize {
            conditions.push("normalized".to_owned());
        }
        for path in &claim.automata {
            conditions.push(format!("reading {:?}", path.display().to_string()));
        }
        conditions
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for claim in &self.claims {
            let mut line = claim.statement();
            let conditions = self.conditions(claim);
            if !conditions.is_empty() {
                line += &format!(" ({})", conditions.join(", "));
            }
            writeln!(out, "verified: {}", printable(&line))?;
        }
        if let Some(text) = &self.property_file {
            writeln!(out, "with the definitions of this property file:")?;
            for line in text.lines() {
                writeln!(out, "  | {}", printable(line))?;
            }
        }
        Ok(())
    }

    fn json(&self, claim: &VerifiedClaim) -> Value {
        let key = if matches!(claim.subject, Subject::Variable(_)) { "variable" } else { "property" };
        let mut result = json!({
            key: claim.subject.text(),
            "status": "ok",
            "solver": "certificate",
            "certified": true,
            "lower": claim.lower,
            "upper": claim.upper,
            "exact": claim.exact,
            "verdict": claim.verdict,
            "constants": self.constants.iter().map(|(name, value)| (name, value.to_string())).collect::<Value>(),
            "from": self.initial,
            "normalize": self.normalize,
            "property_file": self.property_file,
            "automata": claim.automata.iter().map(|path| path.display().to_string()).collect::<Value>(),
        });
        for name in &self.infinite {
            result["constants"][name] = "inf".into();
        }
        if let Some(tolerance) = &claim.within_tolerance {
            result["within_tolerance"] = true.into();
            result["tolerance"] = tolerance.to_string().into();
        }
        if let Some(format) = self.dialect {
            result["format"] = format.name().into();
        }
        if claim.proved_afresh {
            result["proved_afresh"] = true.into();
        }
        result
    }
}

impl Render for Verification {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Verified(verified) => verified.write_text(out),
            Self::Rejected(_) => Ok(()),
        }
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Verified(verified) => write_results(out, verified.claims.iter().map(|claim| verified.json(claim))),
            Self::Rejected(rejection) => {
                write_results(out, [json!({"status": "rejected", "reason": rejection.to_string(), "certified": false})])
            }
        }
    }
}
