//! `ppda completions` and `ppda man`, both made from the definition of the command line.

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_mangen::Man;

use super::args::Cli;
use super::console::{self, Exit, Outcome};

pub(crate) fn completions(shell: clap_complete::Shell) -> Outcome {
    // The generator panics if a write fails, and a buffer never does.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "ppda", &mut script);
    console::print(|out| out.write_all(&script))?;
    Ok(Exit::Answered)
}

/// One page, with a section for each command.
pub(crate) fn man() -> Outcome {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    console::print(|out| write_page(&command, out))?;
    Ok(Exit::Answered)
}

fn write_page(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let page = Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    for subcommand in command.get_subcommands() {
        write_section(subcommand, out)?;
    }
    let after_help = escaped(&command.get_after_help().map(ToString::to_string).unwrap_or_default());
    let (examples, status) = after_help.split_once("Exit status:").unwrap_or_default();
    writeln!(out, ".SH EXAMPLES\n.nf{}.fi", examples.trim_start_matches("Examples:"))?;
    writeln!(out, ".SH \"EXIT STATUS\"\n.nf{status}\n.fi")
}

fn write_section(subcommand: &Command, out: &mut dyn Write) -> io::Result<()> {
    let name = subcommand.get_name();
    let mut command = subcommand.clone().bin_name(format!("ppda {name}"));
    let usage = command.render_usage().to_string().replace("Usage: ", "");
    writeln!(out, ".SH \"PPDA {}\"", name.to_uppercase())?;
    writeln!(out, ".B {}", escaped(&usage))?;

    // The options of every command stand once, at the top of the page.
    let page = Man::new(command.mut_args(|option| {
        let is_shared = option.is_global_set() || option.get_id() == "help";
        option.hide(is_shared)
    }));
    let mut body = Vec::new();
    page.render_description_section(&mut body)?;
    page.render_options_section(&mut body)?;
    for line in String::from_utf8_lossy(&body).lines() {
        // The sections of a page of its own become paragraphs.
        writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
    }
    Ok(())
}

/// Text whose hyphens and quotes roff leaves as they are typed.
fn escaped(text: &str) -> String {
    text.replace('-', "\\-").replace('\'', "\\(aq")
}
