//! The certificate file, version 1. `docs/certificates.md` describes it.

use std::collections::BTreeMap;

use ppda::{Answer, Comparison, Error, Rational, Threshold};
use ppda_core::{Inference, Proof, Step, Variable};
use serde::{Deserialize, Serialize};

use crate::args::FormatName;
use crate::report::{Row, Subject, numbers};

const KIND: &str = "ppda certificate";
const VERSION: u64 = 1;
/// The most digits in one number.
const MOST_DIGITS: usize = 400_000;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Certificate {
    kind: String,
    version: u64,
    pub(crate) format: FormatName,
    #[serde(flatten)]
    pub(crate) setting: Setting,
    pub(crate) claims: Vec<Claim>,
}

/// The options that decide which systems arise.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Setting {
    pub(crate) constants: BTreeMap<String, Number>,
    pub(crate) from: Option<String>,
    pub(crate) normalize: bool,
    pub(crate) precision: Number,
    pub(crate) fractions: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) property_file: Option<PropertyFile>,
}

/// The file of `--props`, whose definitions the claims may use.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct PropertyFile {
    /// The automata that it names are looked for beside this path.
    pub(crate) path: String,
    pub(crate) text: String,
    /// The number of claims before its own.
    pub(crate) first_claim: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Claim {
    /// The property, or for a system the variable.
    pub(crate) about: String,
    lower: Option<String>,
    upper: Option<String>,
    exact: Option<String>,
    verdict: Option<bool>,
    /// A property's proofs, or in the first claim about a system its one proof. Without any, nothing is claimed.
    proofs: Option<Vec<Vec<WrittenStep>>>,
}

#[derive(Debug, Serialize, Deserialize)]
struct WrittenStep {
    rule: String,
    variables: Vec<u32>,
    vectors: Vec<Vec<Number>>,
}

/// A fraction, written as `"3"` or `"-1/4"`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Number(pub(crate) Rational);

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

impl Certificate {
    pub(crate) fn new(format: FormatName, setting: Setting, rows: &[Row], digits: usize) -> Self {
        let claims = rows.iter().map(|row| Claim::new(row, digits)).collect();
        Self { kind: KIND.to_owned(), version: VERSION, format, setting, claims }
    }

    pub(crate) fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        serde_json::to_vec(self).map_err(|error| Error::Invalid(error.to_string()))
    }

    pub(crate) fn read(name: &str, text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            kind: String,
            version: u64,
        }
        let malformed = |error: serde_json::Error| {
            Error::Invalid(format!("{name}:{}:{}: this is not a certificate: {error}", error.line(), error.column()))
        };
        match serde_json::from_str(text).map_err(malformed)? {
            Header { kind, .. } if kind != KIND => Err(Error::Invalid(format!("{name}: this is not a certificate"))),
            Header { version: VERSION, .. } => serde_json::from_str(text).map_err(malformed),
            Header { version, .. } => Err(Error::Invalid(format!(
                "{name}: this certificate has version {version}, and this ppda reads version {VERSION}"
            ))),
        }
    }
}

impl Claim {
    fn new(Row { subject, answer, .. }: &Row, digits: usize) -> Self {
        let about = if let Subject::Property { text, .. } = subject { text } else { subject.label() }.to_owned();
        let Some(proofs) = answer.proofs.as_ref().ok().filter(|_| answer.is_certified() && !answer.within_tolerance)
        else {
            return Self { about, lower: None, upper: None, exact: None, verdict: None, proofs: None };
        };
        let write = |step: &Step| WrittenStep {
            rule: step.rule.name().to_owned(),
            variables: step.variables.iter().map(|variable| variable.index() as u32).collect(),
            vectors: step.vectors.iter().map(|vector| vector.iter().cloned().map(Number).collect()).collect(),
        };
        let (lower, upper) = answer.enclosure().map(|bounds| bounds.to_decimals(digits)).unzip();
        let exact = answer.enclosure().and_then(|bounds| numbers::fraction(bounds, true));
        let proofs = Some(proofs.iter().map(|proof| proof.steps.iter().map(write).collect()).collect());
        Self { about, lower, upper, exact, verdict: answer.verdict, proofs }
    }

    /// Whether it states anything.
    pub(crate) fn is_made(&self) -> bool {
        self.lower.is_some() || self.upper.is_some() || self.exact.is_some() || self.verdict.is_some()
    }

    pub(crate) fn proofs(&self) -> Result<Vec<Proof>, String> {
        let step = |step: &WrittenStep| {
            let rule = Inference::ALL
                .iter()
                .find(|(_, name)| *name == step.rule)
                .ok_or_else(|| format!("there is no rule {:?}", step.rule))?
                .0;
            let variables = step.variables.iter().map(|&index| Variable::new(index as usize)).collect();
            Ok(Step {
                rule,
                variables,
                vectors: step
                    .vectors
                    .iter()
                    .map(|vector| vector.iter().map(|number| number.0.clone()).collect())
                    .collect(),
            })
        };
        let proof = |steps: &Vec<WrittenStep>| {
            let mut proof = Proof::default();
            proof.steps = steps.iter().map(step).collect::<Result<_, String>>()?;
            Ok(proof)
        };
        self.proofs.iter().flatten().map(proof).collect()
    }

    /// Fails unless what was proved implies all that it states.
    pub(crate) fn follows_from(&self, proved: &Answer) -> Result<(), String> {
        let stated = [
            (&self.lower, Comparison::AtLeast, "lower bound"),
            (&self.upper, Comparison::AtMost, "upper bound"),
            (&self.exact, Comparison::Equal, "exact value"),
        ];
        for (text, comparison, what) in
            stated.into_iter().filter_map(|(text, comparison, what)| Some((text.as_deref()?, comparison, what)))
        {
            let holds = proved.enclosure().is_some_and(|bounds| match text {
                "inf" => comparison == Comparison::AtMost || bounds.is_infinite(),
                _ => parse(text).and_then(|value| bounds.satisfies(&Threshold { comparison, value })) == Some(true),
            });
            if !holds {
                return Err(format!("its {what} does not follow from its proofs"));
            }
        }
        let verdict_follows = self.verdict.is_none() || proved.is_certified() && proved.verdict == self.verdict;
        if verdict_follows { Ok(()) } else { Err("its verdict does not follow from its proofs".to_owned()) }
    }

    /// What it states, in words.
    pub(crate) fn statement(&self) -> String {
        let value = match (&self.exact, self.lower.as_deref().unwrap_or("0"), self.upper.as_deref().unwrap_or("inf")) {
            (Some(exact), ..) => format!("exactly {exact}"),
            (None, lower, upper) => format!("in [{lower}, {upper}]"),
        };
        format!("{} is {}", self.about, self.verdict.map_or(value, |verdict| verdict.to_string()))
    }

    pub(crate) fn to_json(&self, key: &str) -> serde_json::Value {
        serde_json::json!({key: self.about, "status": "ok", "solver": "certificate", "certified": true, "lower": self.lower, "upper": self.upper, "exact": self.exact, "verdict": self.verdict})
    }
}
