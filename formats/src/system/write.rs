//! Writes a system with exact coefficients.

use std::io::{self, BufWriter, Write};

use ppda_core::{System, Variable};
use ppda_model::Names;

use crate::diagnostic::is_control;
use crate::syntax::{is_blank, tidy_name};

/// Writes a system in the `.g` format, one equation for each variable in order, with exact fractions.
///
/// Characters that the format cannot hold are replaced in the names, and equal names get a suffix. A system with
/// a true interval among its [given](System::given) variables has no exact form, and is refused as [`io::ErrorKind::InvalidInput`].
pub fn write_g(system: &System, names: &dyn Fn(Variable) -> String, out: impl Write) -> io::Result<()> {
    if system.given().any(|(_, lower, upper)| lower != upper) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "the system has coefficients known only by bounds"));
    }
    let mut unique = Names::default();
    for variable in system.variables() {
        let mut name = safe(&names(variable));
        while unique.find(&name).is_some() {
            name += &format!("#{}", variable.index());
        }
        unique.intern(&name);
    }
    let mut given = vec![None; system.variable_count()];
    system.given().for_each(|(variable, value, _)| given[variable.index()] = Some(value));
    let name = |variable: Variable| unique.get(variable.index() as u32);
    let mut out = BufWriter::new(out);
    for variable in system.variables() {
        write!(out, "<{}> ::=", name(variable))?;
        for (index, term) in system.terms(variable).enumerate() {
            write!(out, "{} {}", if index == 0 { "" } else { " |" }, term.coefficient)?;
            term.factors.iter().try_for_each(|&factor| write!(out, " <{}>", name(factor)))?;
        }
        if system.terms(variable).len() == 0 {
            write!(out, " {}", given[variable.index()].cloned().unwrap_or_default())?;
        }
        writeln!(out, ";")?;
    }
    out.flush()
}

fn safe(name: &str) -> String {
    let replaced = name.chars().map(|character| match character {
        '<' => '(',
        '>' => ')',
        _ if is_blank(character) || is_control(character) => '_',
        _ => character,
    });
    if name.is_empty() { "_".to_owned() } else { tidy_name(&replaced.collect::<String>()).into_owned() }
}
