//! The certificate file. `docs/certificates.md` describes it.

use std::collections::BTreeMap;
use std::io::Read;

use serde::{Deserialize, Serialize};

use super::claim::Claim;
use super::number::{Number, implied_digits};
use super::written::WrittenProof;
use crate::{Error, Format, Options, Source};

const KIND: &str = "ppda certificate";
/// The version that is written.
const VERSION: u64 = 2;
/// The version whose variables and systems go by number.
const NUMBERED_VERSION: u64 = 1;
/// The exponents of a file's numbers may stand for this many digits, and for as many more as the file has bytes. So the
/// numbers take memory in proportion to the file. It is room for ten numbers of the greatest length.
const FREE_DIGITS: usize = 4_000_000;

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
    /// In version 2, the one proof for all claims about a bare system.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) system: Option<WrittenProof>,
}

/// What every version begins with.
#[derive(Deserialize)]
struct Header {
    kind: String,
    version: u64,
}

/// A format, written as its name.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "&str")]
struct FormatName(Format);

impl TryFrom<String> for FormatName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Format::from_name(&name).map(Self).ok_or_else(|| format!("unknown format `{name}`"))
    }
}

impl From<FormatName> for &str {
    fn from(name: FormatName) -> Self {
        name.0.name()
    }
}

/// The options under which the claims are made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Setting {
    pub(super) constants: BTreeMap<String, Number>,
    /// The constants that are set to `inf`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) infinite: Vec<String>,
    pub(super) from: Option<String>,
    pub(super) normalize: bool,
    precision: Number,
    fractions: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) tolerance: Option<Number>,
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

impl Setting {
    /// The setting of a file that is read as it stands.
    pub(super) fn new(options: &Options) -> Self {
        Self {
            constants: BTreeMap::new(),
            infinite: Vec::new(),
            from: None,
            normalize: false,
            precision: Number::new(&options.precision),
            fractions: options.exact,
            tolerance: options.tolerance.as_ref().map(Number::new),
            property_file: None,
        }
    }

    pub(super) fn options(&self) -> Result<Options, Error> {
        let mut options = Options::default();
        options.precision = self.precision.value();
        options.exact = self.fractions;
        options.tolerance = self.tolerance.as_ref().map(Number::value);
        options.counterexamples = false;
        options.validate()?;
        Ok(options)
    }
}

impl Contents {
    pub(super) fn format(&self) -> Format {
        self.format.0
    }

    pub(super) fn is_numbered(&self) -> bool {
        self.version == NUMBERED_VERSION
    }

    /// How many digits the exponents of all its numbers stand for.
    fn implied_digits(&self) -> usize {
        let Setting { constants, precision, tolerance, .. } = &self.setting;
        let of_setting = constants.values().chain([precision]).chain(tolerance);
        let of_system = self.system.iter().flat_map(WrittenProof::numbers);
        let of_claims = self.claims.iter().flat_map(Claim::numbers);
        let all = of_setting.chain(of_system).map(Number::text).chain(of_claims);
        all.map(implied_digits).fold(0, usize::saturating_add)
    }
}

/// Whether a stream holds a certificate, of any version.
pub(crate) fn is_certificate(stream: impl Read) -> bool {
    serde_json::from_reader(stream).is_ok_and(|header: Header| header.kind == KIND)
}

/// A certificate that claims nothing, and so is rejected.
pub(crate) fn without_claims() -> Certificate {
    Certificate::new(Format::Ppda, Setting::new(&Options::default()), Vec::new())
}

impl Certificate {
    pub(super) fn new(format: Format, setting: Setting, claims: Vec<Claim>) -> Self {
        let format = FormatName(format);
        Self(Contents { kind: KIND.to_owned(), version: VERSION, format, setting, claims, system: None })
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
        if !(NUMBERED_VERSION..=VERSION).contains(&header.version) {
            return Err(Error::CertificateVersion { file: file(), version: header.version, latest: VERSION });
        }
        let contents: Contents = serde_json::from_str(source.text()).map_err(malformed)?;
        let limit = FREE_DIGITS + source.text().len();
        if contents.implied_digits() > limit {
            let cause = format!("the exponents of its numbers exceed the limit of {limit} digits in all");
            return Err(Error::NotACertificate { file: file(), position: None, cause: Some(cause) });
        }
        Ok(Self(contents))
    }

    /// The text of its file.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).expect("a certificate has only strings as keys")
    }

    /// The format of the file that it is about.
    pub fn format(&self) -> Format {
        self.0.format()
    }
}
