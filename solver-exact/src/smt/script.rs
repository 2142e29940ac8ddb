//! Systems in SMT-LIB.

use std::io;

use ppda_core::{Rational, System, Term, Variable};

/// Polynomial arithmetic over the reals, without quantifiers.
pub(super) const LOGIC: &str = "(set-logic QF_NRA)";

/// Writes the equations with `x >= 0`, each variable's description in a comment, and `heading` as a comment on top.
pub fn write_smt2(
    system: &System,
    heading: &str,
    describe: &dyn Fn(Variable) -> String,
    out: &mut dyn io::Write,
) -> io::Result<()> {
    for line in heading.lines() {
        writeln!(out, "{}", comment(line))?;
    }
    writeln!(out, "{LOGIC}")?;
    for variable in system.variables() {
        writeln!(out, "(declare-const {} Real) {}", name(variable), comment(&describe(variable)))?;
    }
    for variable in system.variables() {
        write!(out, "{}", assertion(">=", &name(variable), "0.0"))?;
        write!(out, "{}", equation(system, variable, name))?;
    }
    writeln!(out, "(check-sat)")
}

fn comment(text: &str) -> String {
    // A line break in a name would end the comment.
    let may_break_line = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    format!("; {}", text.replace(may_break_line, " "))
}

/// A fraction that is not negative.
pub(super) fn number(value: &Rational) -> String {
    let (numerator, denominator) = value.parts();
    if denominator.is_one() { format!("{numerator}.0") } else { format!("(/ {numerator}.0 {denominator}.0)") }
}

pub(super) fn name(variable: Variable) -> String {
    format!("x{}", variable.index())
}

/// `(operator operands…)`, which SMT-LIB allows only for two operands or more. Only a sum may have none.
pub(super) fn apply(operator: &str, operands: impl Iterator<Item = String>) -> String {
    let mut operands: Vec<String> = operands.collect();
    debug_assert!(operator == "+" || !operands.is_empty());
    match operands.len() {
        0 => "0.0".to_owned(),
        1 => operands.remove(0),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

/// A line that asserts a comparison.
pub(super) fn assertion(relation: &str, left: &str, right: &str) -> String {
    format!("(assert ({relation} {left} {right}))\n")
}

/// A line that asserts a variable's equation, with each factor as `write` gives it.
pub(super) fn equation(system: &System, variable: Variable, write: impl Fn(Variable) -> String) -> String {
    let product = |term: Term<'_>| {
        let factors = term.factors.iter().map(|&factor| write(factor));
        apply("*", [number(term.coefficient)].into_iter().chain(factors))
    };
    assertion("=", &name(variable), &apply("+", system.terms(variable).map(product)))
}
