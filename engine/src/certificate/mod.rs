//! Certificates: proofs of results, which can be checked later without trusting a solver.
//!
//! ```
//! use ppda::certificate::{Certificate, Verification};
//! use ppda::job::{Check, Context, Verify};
//! use ppda::{Format, Input, Source};
//!
//! let trees = Source::new("trees.ppda", "init X; X -> X X [2/3] | [1/3];");
//! let mut check = Check::new(Input::new(trees.clone(), Format::Ppda).with_property(r#"P<0.6 [ F "empty" ]"#));
//! check.certify = true;
//! let report = check.run(&Context::default())?;
//! let text = report.certification.unwrap().certificate.unwrap().to_json();
//!
//! let certificate = Certificate::from_json(&Source::new("trees.json", text))?;
//! match Verify::new(trees, certificate).run(&Context::default())? {
//!     Verification::Verified(verified) => assert_eq!(verified.claims[0].verdict, Some(true)),
//!     Verification::Rejected(rejection) => panic!("{rejection}"),
//! }
//! # Ok::<(), ppda::Error>(())
//! ```

mod certification;
mod certify;
mod claim;
mod file;
mod follow;
mod number;
mod numbered;
mod recorder;
mod verification;
mod verify;
mod written;

pub use certification::{Certification, Gap, GapCause};
pub(crate) use certify::{ModelCertifier, certify_system};
pub use file::Certificate;
pub(crate) use file::{is_certificate, without_claims};
pub use verification::{Note, Rejection, RejectionCause, Statement, Verification, Verified, VerifiedClaim};
pub(crate) use verify::verify;
