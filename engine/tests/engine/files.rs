//! An earlier certificate or plot does not outlive the start of a new run, and other files do.

use std::fs;

use ppda_engine::certificate::{RejectionCause, Verification};
use ppda_engine::job::{Check, Context, Sweep};
use ppda_engine::{Error, Misuse, OutputFile};
use tempfile::TempDir;

use crate::certificates::{certify, verify};
use crate::{TREES, trees};

#[test]
fn an_earlier_certificate_claims_nothing_once_its_file_is_taken_again() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("trees.json");
    let text = certify(Check::new(trees())).certificate.unwrap().to_json();
    OutputFile::for_certificate(&path, &[]).unwrap().write(&text).unwrap();
    assert!(matches!(verify(TREES, &fs::read_to_string(&path).unwrap()), Verification::Verified(_)));

    OutputFile::for_certificate(&path, &[]).unwrap();
    let Verification::Rejected(rejection) = verify(TREES, &fs::read_to_string(&path).unwrap()) else { panic!() };
    assert!(matches!(rejection.cause, RejectionCause::NoClaims));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn an_earlier_plot_shows_no_curve_once_its_file_is_taken_again() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("trees.svg");
    let mut check = Check::new(trees());
    check.sweep = Sweep::parse("x=0:1/2:1").unwrap();
    let plot = check.run(&Context::default()).unwrap().plot().unwrap();
    OutputFile::for_plot(&path, &[]).unwrap().write(&plot).unwrap();
    assert!(fs::read_to_string(&path).unwrap().contains("<polyline"));

    OutputFile::for_plot(&path, &[]).unwrap();
    let left = fs::read_to_string(&path).unwrap();
    assert!(left.contains("No plot") && !left.contains("<polyline"));
}

#[test]
fn a_file_of_another_kind_stays_and_an_input_is_refused() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("drawing.svg");
    fs::write(&path, "<svg/>").unwrap();
    OutputFile::for_plot(&path, &[]).unwrap();
    OutputFile::for_certificate(&path, &[]).unwrap();
    assert!(matches!(OutputFile::for_plot(&path, &[&path]), Err(Error::Misuse(Misuse::OutputIsInput(_)))));
    assert_eq!(fs::read_to_string(&path).unwrap(), "<svg/>");
}
