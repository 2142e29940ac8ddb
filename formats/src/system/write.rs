//! Writes a system with exact coefficients.

use std::io::{self, BufWriter, Write};

use ppda_core::{System, Variable};
use ppda_model::Names;

use crate::diagnostic::is_control;
use crate::syntax::{is_blank, tidy_name};

/// Writes a system in the `.g` format, one equation for each variable in order, with exact fractions.
///
/// Characters that the format cannot hold are replaced in the names, and equal names get a suffix. A system with
/// a true interval among its [given](System::given) variables has no exact form, and is refused as
/// [`io::ErrorKind::InvalidInput`].
pub fn write_g(system: &System, names: &dyn Fn(Variable) -> String, out: impl Write) -> io::Result<()> {
    if system.given().any(|(_, lower, upper)| lower != upper) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "the system has coefficients known only by bounds"));
    }
    let names = distinct_names(system, names);
    let name = |variable: Variable| names.get(variable.index() as u32);
    let mut given_values = vec![None; system.variable_count()];
    for (variable, value, _) in system.given() {
        given_values[variable.index()] = Some(value);
    }
    let mut out = BufWriter::new(out);
    for variable in system.variables() {
        write!(out, "<{}> ::=", name(variable))?;
        let mut separator = "";
        for term in system.terms(variable) {
            write!(out, "{separator} {}", term.coefficient)?;
            separator = " |";
            for &factor in term.factors {
                write!(out, " <{}>", name(factor))?;
            }
        }
        if system.terms(variable).len() == 0 {
            write!(out, " {}", given_values[variable.index()].cloned().unwrap_or_default())?;
        }
        writeln!(out, ";")?;
    }
    out.flush()
}

/// A name for each variable, numbered as the variables are.
fn distinct_names(system: &System, wanted: &dyn Fn(Variable) -> String) -> Names {
    let mut names = Names::default();
    for variable in system.variables() {
        let mut name = writable(&wanted(variable));
        while names.find(&name).is_some() {
            name += &format!("#{}", variable.index());
        }
        names.intern(&name);
    }
    names
}

/// A name that reads back as it is written.
fn writable(name: &str) -> String {
    if name.is_empty() {
        return "_".to_owned();
    }
    let replaced = name.chars().map(|character| match character {
        '<' => '(',
        '>' => ')',
        _ if is_blank(character) || is_control(character) => '_',
        _ => character,
    });
    tidy_name(&replaced.collect::<String>()).into_owned()
}
