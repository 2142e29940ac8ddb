//! The certificate file, version 1. `docs/certificates.md` describes it.

use std::collections::BTreeMap;
use std::io::Read;

use ppda_core::{Inference, Proof, Step, Variable};
use serde::{Deserialize, Serialize};

use super::verification::{RejectionCause, Statement};
use crate::numbers::{self, Digits, Fractions};
use crate::{Answer, Comparison, Error, Format, Options, Rational, Source, Threshold};

const KIND: &str = "ppda certificate";
const VERSION: u64 = 1;
/// The most digits in one number.
const MOST_DIGITS: usize = 400_000;

/// Claims about a model or a system, with their proofs. Nothing in it is believed until it is verified.
#[derive(Clone, Debug)]
pub struct Certificate(pub(super) Contents);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Contents {
    kind: String,
    version: u64,
    format: FormatName,
    #[serde(flatten)]
    pub(super) setting: Setting,
    pub(super) claims: Vec<Claim>,
}

/// What every version begins with.
#[derive(Deserialize)]
struct Header {
    kind: String,
    version: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum FormatName {
    Ppda,
    Pcfg,
    Pomc,
    G,
}

/// The options that decide which systems arise.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Setting {
    pub(super) constants: BTreeMap<String, Number>,
    pub(super) from: Option<String>,
    pub(super) normalize: bool,
    pub(super) precision: Number,
    pub(super) fractions: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) property_file: Option<PropertyFile>,
}

/// A file of properties, whose definitions the claims may use.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PropertyFile {
    /// The automata that it names are looked for beside this path.
    pub(super) path: String,
    pub(super) text: String,
    /// The number of claims before its own.
    pub(super) first_claim: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Claim {
    /// The property, or for a system the variable.
    pub(super) about: String,
    pub(super) lower: Option<String>,
    pub(super) upper: Option<String>,
    pub(super) exact: Option<String>,
    pub(super) verdict: Option<bool>,
    /// A property's proofs, or in the first claim about a system its one proof. Without any, nothing is claimed.
    proofs: Option<Vec<Vec<WrittenStep>>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct WrittenStep {
    rule: String,
    variables: Vec<u32>,
    vectors: Vec<Vec<Number>>,
}

/// A fraction, written as `"3"` or `"-1/4"`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(super) struct Number(pub(super) Rational);

impl From<Number> for String {
    fn from(number: Number) -> Self {
        number.0.to_string()
    }
}

impl TryFrom<String> for Number {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        parse(&text).map(Self).ok_or("a number is not a fraction, or is past the limit on length")
    }
}

/// Reads a fraction, or a decimal with an optional exponent. It is strict, because claims are echoed as written.
fn parse(text: &str) -> Option<Rational> {
    if let Some(size) = text.strip_prefix('-').filter(|size| !size.starts_with('-')) {
        return parse(size).map(|size| -&size);
    }
    let is_digits =
        |digits: &str| (1..=MOST_DIGITS).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    let integer = |digits: &str| {
        Some(Rational::from_parts(Some(digits).filter(|digits| is_digits(digits))?.parse().ok()?, 1u8.into()))
    };
    if let Some((top, bottom)) = text.split_once('/') {
        return integer(top)?.checked_div(&integer(bottom)?);
    }
    let (text, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, rest) = text.split_once('.').unwrap_or((text, ""));
    let (value, shift) =
        (integer(&format!("{whole}{rest}"))?, i64::from(exponent.parse::<i32>().ok()?) - rest.len() as i64);
    let scale =
        (shift.unsigned_abs() <= MOST_DIGITS as u64).then(|| Rational::from(10).pow(shift.unsigned_abs() as u32))?;
    if shift < 0 { value.checked_div(&scale) } else { Some(&value * &scale) }
}

/// Whether a stream holds a certificate, of any version.
pub(crate) fn is_certificate(stream: impl Read) -> bool {
    serde_json::from_reader(stream).is_ok_and(|header: Header| header.kind == KIND)
}

/// A certificate that claims nothing, and so is rejected.
pub(crate) fn without_claims() -> Certificate {
    let setting = Setting { precision: Number(Options::default().precision), ..Setting::default() };
    Certificate::new(Format::Ppda, setting, Vec::new())
}

impl Certificate {
    pub(super) fn new(format: Format, setting: Setting, claims: Vec<Claim>) -> Self {
        let format = match format {
            Format::Pcfg => FormatName::Pcfg,
            Format::Pomc => FormatName::Pomc,
            Format::G => FormatName::G,
            _ => FormatName::Ppda,
        };
        Self(Contents { kind: KIND.to_owned(), version: VERSION, format, setting, claims })
    }

    /// Reads a certificate that this release or an earlier one wrote.
    pub fn from_json(source: &Source) -> Result<Self, Error> {
        let file = || source.name().to_owned();
        let malformed = |error: serde_json::Error| Error::NotACertificate {
            file: file(),
            position: Some((error.line(), error.column())),
            cause: Some(error.to_string()),
        };
        let header: Header = serde_json::from_str(source.text()).map_err(malformed)?;
        if header.kind != KIND {
            return Err(Error::NotACertificate { file: file(), position: None, cause: None });
        }
        if header.version != VERSION {
            return Err(Error::CertificateVersion { file: file(), version: header.version, latest: VERSION });
        }
        serde_json::from_str(source.text()).map(Self).map_err(malformed)
    }

    /// The text of its file.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).expect("a certificate has only strings as keys")
    }

    /// The format of the file that it is about.
    pub fn format(&self) -> Format {
        match self.0.format {
            FormatName::Ppda => Format::Ppda,
            FormatName::Pcfg => Format::Pcfg,
            FormatName::Pomc => Format::Pomc,
            FormatName::G => Format::G,
        }
    }
}

impl Claim {
    /// The entry of a result that has no certificate.
    pub(super) fn nothing(about: String) -> Self {
        Self { about, lower: None, upper: None, exact: None, verdict: None, proofs: None }
    }

    pub(super) fn new(about: String, answer: &Answer, proofs: &[Proof], digits: Digits) -> Self {
        let (lower, upper) = answer.enclosure().map(|bounds| bounds.to_decimals(digits.data)).unzip();
        let exact = answer.enclosure().and_then(|bounds| numbers::fraction(bounds, Fractions::All));
        let proofs = proofs.iter().map(|proof| proof.steps.iter().map(WrittenStep::new).collect()).collect();
        Self { about, lower, upper, exact, verdict: answer.verdict, proofs: Some(proofs) }
    }

    /// Whether it states anything.
    pub(super) fn is_made(&self) -> bool {
        self.lower.is_some() || self.upper.is_some() || self.exact.is_some() || self.verdict.is_some()
    }

    pub(super) fn proofs(&self) -> Result<Vec<Proof>, RejectionCause> {
        let mut proofs = Vec::new();
        for steps in self.proofs.iter().flatten() {
            let mut proof = Proof::default();
            proof.steps = steps.iter().map(WrittenStep::read).collect::<Result<_, _>>()?;
            proofs.push(proof);
        }
        Ok(proofs)
    }

    /// Fails unless what was proved implies all that it states.
    pub(super) fn follows_from(&self, proved: &Answer) -> Result<(), RejectionCause> {
        let stated = [
            (&self.lower, Comparison::AtLeast, Statement::LowerBound),
            (&self.upper, Comparison::AtMost, Statement::UpperBound),
            (&self.exact, Comparison::Equal, Statement::ExactValue),
        ];
        for (text, comparison, statement) in stated {
            let Some(text) = text.as_deref() else { continue };
            let holds = proved.enclosure().is_some_and(|bounds| match text {
                "inf" => comparison == Comparison::AtMost || bounds.is_infinite(),
                _ => parse(text).and_then(|value| bounds.satisfies(&Threshold { comparison, value })) == Some(true),
            });
            if !holds {
                return Err(RejectionCause::DoesNotFollow(statement));
            }
        }
        if self.verdict.is_some() && !(proved.is_certified() && proved.verdict == self.verdict) {
            return Err(RejectionCause::DoesNotFollow(Statement::Verdict));
        }
        Ok(())
    }
}

impl WrittenStep {
    fn new(step: &Step) -> Self {
        Self {
            rule: step.rule.name().to_owned(),
            variables: step.variables.iter().map(|variable| variable.index() as u32).collect(),
            vectors: step.vectors.iter().map(|vector| vector.iter().cloned().map(Number).collect()).collect(),
        }
    }

    fn read(&self) -> Result<Step, RejectionCause> {
        let Some(&(rule, _)) = Inference::ALL.iter().find(|(_, name)| *name == self.rule) else {
            return Err(RejectionCause::UnknownRule(self.rule.clone()));
        };
        Ok(Step {
            rule,
            variables: self.variables.iter().map(|&index| Variable::new(index as usize)).collect(),
            vectors: self.vectors.iter().map(|vector| vector.iter().map(|number| number.0.clone()).collect()).collect(),
        })
    }
}
