//! `ppda completions` and `ppda man`, both made from the definition of the command line.

use std::io::Write;

use clap::CommandFactory;
use clap_mangen::Man;

use crate::Outcome;
use crate::args::Cli;
use crate::console::{self, Exit};

pub(crate) fn completions(shell: clap_complete::Shell) -> Outcome {
    // The generator panics if a write fails, and a buffer never does.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "ppda", &mut script);
    console::print(|out| out.write_all(&script)).map(|()| Exit::Answered)
}

/// Text whose hyphens and quotes roff leaves as they are typed.
fn escaped(text: &str) -> String {
    text.replace('-', "\\-").replace('\'', "\\(aq")
}

/// One page, with a section for each command.
pub(crate) fn man() -> Outcome {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    console::print(|out| {
        let page = Man::new(command.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_options_section(out)?;
        for subcommand in command.get_subcommands() {
            let (name, mut section) = (subcommand.get_name(), Vec::new());
            // The options of every command stand once, above.
            let mut own = subcommand.clone().bin_name(format!("ppda {name}"));
            let usage = own.render_usage().to_string().replace("Usage: ", "");
            let part = Man::new(own.mut_args(|option| {
                let shared = option.is_global_set() || option.get_id() == "help";
                option.hide(shared)
            }));
            writeln!(section, ".B {}", escaped(&usage))?;
            part.render_description_section(&mut section)?;
            part.render_options_section(&mut section)?;
            writeln!(out, ".SH \"PPDA {}\"", name.to_uppercase())?;
            String::from_utf8_lossy(&section)
                .lines()
                .try_for_each(|line| writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line }))?;
        }
        let text = escaped(&command.get_after_help().map(ToString::to_string).unwrap_or_default());
        let (examples, status) = text.split_once("Exit status:").unwrap_or_default();
        writeln!(out, ".SH EXAMPLES\n.nf{}.fi", examples.trim_start_matches("Examples:"))?;
        writeln!(out, ".SH \"EXIT STATUS\"\n.nf{status}\n.fi")
    })
    .map(|()| Exit::Answered)
}
