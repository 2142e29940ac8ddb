//! Prints one generated model.

use std::error::Error;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use ppda_bench::Family;

fn generate(arguments: &[String]) -> Result<String, Box<dyn Error>> {
    let ([family, size] | [family, size, _]) = arguments else {
        return Err("expected two or three arguments".into());
    };
    let size = size.parse().map_err(|_| format!("the size `{size}` is not a whole number"))?;
    let gap = arguments.get(2).map(|gap| gap.parse().map_err(|_| format!("the gap `{gap}` is not a number")));
    Ok(family.parse::<Family>()?.generate(size, gap.transpose()?)?)
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match generate(&arguments).map(|text| std::io::stdout().write_all(text.as_bytes())) {
        Ok(Err(error)) if error.kind() != ErrorKind::BrokenPipe => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
        Ok(_) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}\n\nusage: generate FAMILY SIZE [GAP]\n");
            eprintln!("GAP is the mean growth of the stack in one step; 0 is critical. The families:");
            for family in Family::ALL {
                eprintln!("  {:10} .{:5} {}", family.name(), family.extension(), family.property().unwrap_or_default());
            }
            ExitCode::from(2)
        }
    }
}
