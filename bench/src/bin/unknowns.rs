//! Counts how many questions about random critical and tied models a `ppda` binary leaves unknown without SMT.

use std::error::Error;
use std::io::Write;
use std::process::{Command, ExitCode, Stdio};

use ppda_bench::critical::{Case, Kind};
use serde_json::Value;

/// For all questions about one model.
const TIMEOUT_SECONDS: &str = "5";

fn results(binary: &str, case: &Case) -> Result<Vec<Value>, Box<dyn Error>> {
    let mut child = Command::new(binary)
        .args(["check", "-", "--json", "--smt-command", "false", "--timeout", TIMEOUT_SECONDS, "--format", case.format])
        .args(&case.truths)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    child.stdin.take().ok_or("no standard input")?.write_all(case.text.as_bytes())?;
    let output = child.wait_with_output()?;
    let report: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    let refusal = || format!("{}\n{}", String::from_utf8_lossy(&output.stderr), case.text);
    Ok(report["results"].as_array().ok_or_else(refusal)?.clone())
}

/// Prints the counts, and tells whether no verdict was wrong.
fn survey(arguments: &[String]) -> Result<bool, Box<dyn Error>> {
    let [binary, models, seed] = arguments else { return Err("expected three arguments".into()) };
    let models: usize = models.parse()?;
    let mut rng = fastrand::Rng::with_seed(seed.parse()?);
    let mut is_sound = true;
    for kind in Kind::ALL {
        let mut verdicts = Vec::new();
        for _ in 0..models {
            let case = kind.generate(&mut rng);
            for result in results(binary, &case)? {
                let verdict = result["verdict"].as_bool();
                if verdict != Some(true) {
                    eprintln!("{result}\n{}", case.text);
                }
                verdicts.push(verdict);
            }
        }
        let count = |wanted| verdicts.iter().filter(|&&verdict| verdict == wanted).count();
        println!("{kind:?}: {} questions, {} unknown, {} wrong", verdicts.len(), count(None), count(Some(false)));
        is_sound &= count(Some(false)) == 0;
    }
    Ok(is_sound)
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match survey(&arguments) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}\n\nusage: unknowns PPDA MODELS_OF_EACH_KIND SEED");
            ExitCode::from(2)
        }
    }
}
