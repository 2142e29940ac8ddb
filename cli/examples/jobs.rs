//! Sweeps a constant, then certifies one point and verifies the certificate. Run it from the root of the repository.

use ppda::certificate::Verification;
use ppda::job::{Check, Context, Sweep, Verify};
use ppda::{Input, Render};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let context = Context::default();
    let walk = Input::read("examples/walk.ppda")?;
    let mut check = Check::new(walk.clone().with_property(r#"P=? [ X F "origin" ]"#));
    check.sweep = Sweep::parse("x=0:1/4:1")?;
    print!("{}", check.run(&context)?.to_text());

    check.sweep = Sweep::parse("x=3/4")?;
    check.certify = true;
    let certification = check.run(&context)?.certification.ok_or("no certificate was asked for")?;
    let verification =
        Verify::new(walk.source().clone(), certification.certificate.ok_or("no result has a certificate")?)
            .run(&context)?;
    match &verification {
        Verification::Verified(_) => print!("{}", verification.to_text()),
        Verification::Rejected(rejection) => println!("rejected: {rejection}"),
    }
    Ok(())
}
