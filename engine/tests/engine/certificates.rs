//! Certificates are asked for in a request, and their check has a typed outcome.

use ppda_engine::certificate::{Certificate, Certification, RejectionCause, Verification};
use ppda_engine::job::{Check, Context, Solve, Sweep, Verify};
use ppda_engine::{Error, Rational, Source};

use crate::{TREES, system, trees};

pub(crate) fn certify(mut check: Check) -> Certification {
    check.certify = true;
    check.run(&Context::default()).unwrap().certification.unwrap()
}

/// Checks the text of a certificate.
pub(crate) fn verify(model: &str, certificate: &str) -> Verification {
    let certificate = Certificate::from_json(&Source::new("certificate", certificate)).unwrap();
    Verify::new(Source::new("model", model), certificate).run(&Context::default()).unwrap()
}

#[test]
fn a_certificate_carries_the_constants_of_the_sweep_and_the_start_of_the_input() {
    let mut check = Check::new(trees().with_constant("x", Rational::ratio(9, 10)).with_initial("X X"));
    check.sweep = Sweep::parse("x=3/4").unwrap();
    check.options.exact = true;
    let text = certify(check).certificate.unwrap().to_json();
    let Verification::Verified(verified) = verify(TREES, &text) else { panic!() };
    assert_eq!(verified.claims[0].exact.as_deref(), Some("1/9"));
    assert_eq!(verified.constants, [("x".to_owned(), Rational::ratio(3, 4))]);
    assert_eq!(verified.initial.as_deref(), Some("X X"));
}

#[test]
fn the_certificate_of_a_system_fits_that_system_alone() {
    let equations = "<x> ::= 0.4 | 0.6 <x><x>; <y> ::= 0.5 <x>;";
    let mut solve = Solve::new(system(equations));
    solve.certify = true;
    let text = solve.run(&Context::default()).unwrap().certification.unwrap().certificate.unwrap().to_json();
    assert!(matches!(verify(equations, &text), Verification::Verified(verified) if verified.claims.len() == 2));
    assert!(matches!(verify(&equations.replace("0.5", "0.6"), &text), Verification::Rejected(_)));
}

#[test]
fn a_false_verdict_is_rejected_with_its_claim() {
    let property = r#"P<0.6 [ F "empty" ]"#;
    let text = certify(Check::new(trees().with_property(property))).certificate.unwrap().to_json();
    let Verification::Rejected(rejection) = verify(TREES, &text.replace(r#""verdict":true"#, r#""verdict":false"#))
    else {
        panic!()
    };
    assert_eq!(rejection.claim.as_deref(), Some(property));
    assert!(matches!(rejection.cause, RejectionCause::DoesNotFollow(_)));
}

#[test]
fn an_estimate_is_a_gap() {
    let mut check = Check::new(trees());
    check.solver = "newton".into();
    let certification = certify(check);
    assert!(certification.certificate.is_none());
    assert_eq!(certification.gaps.iter().map(|gap| gap.row).collect::<Vec<_>>(), [0]);
}

#[test]
fn other_texts_and_later_versions_are_typed_errors() {
    let read = |text: &str| Certificate::from_json(&Source::new("file", text));
    assert!(matches!(read("\n["), Err(Error::NotACertificate { position: Some((2, _)), .. })));
    assert!(matches!(read(r#"{"kind": "receipt", "version": 1}"#), Err(Error::NotACertificate { .. })));
    let later = read(r#"{"kind": "ppda certificate", "version": 99}"#);
    assert!(matches!(later, Err(Error::CertificateVersion { version: 99, .. })));
}
