//! Systems in SMT-LIB.

use std::collections::BTreeSet;
use std::io;

use ppda_core::{Quantity, Rational, Rounding, System, Variable};
use ppda_solver_interval::Bounds;

/// No solver for the reals copes with more.
const MOST_TERMS: usize = 20_000;
/// Short numbers in the box keep the solver fast.
const BOX_BITS: usize = 48;

fn number(value: &Rational) -> String {
    match value.parts() {
        (top, bottom) if bottom.is_one() => format!("{top}.0"),
        (top, bottom) => format!("(/ {top}.0 {bottom}.0)"),
    }
}

fn name(variable: Variable) -> String {
    format!("x{}", variable.index())
}

/// `(operator parts…)`, which SMT-LIB allows only for two parts or more.
fn apply(operator: &str, parts: impl Iterator<Item = String>) -> String {
    let mut parts: Vec<String> = parts.collect();
    match parts.len() {
        0 | 1 => parts.pop().unwrap_or_else(|| "0.0".to_owned()),
        _ => format!("({operator} {})", parts.join(" ")),
    }
}

fn equation(system: &System, variable: Variable, write: impl Fn(Variable) -> String) -> String {
    let terms = system.terms(variable).map(|term| {
        apply("*", std::iter::once(number(term.coefficient)).chain(term.factors.iter().map(|&factor| write(factor))))
    });
    format!("(assert (= {} {}))\n", name(variable), apply("+", terms))
}

/// Writes the equations with `x >= 0`, each variable's description in a comment, and `heading` as a comment on top.
pub fn write_smt2(
    system: &System,
    heading: &str,
    describe: &dyn Fn(Variable) -> String,
    out: &mut dyn io::Write,
) -> io::Result<()> {
    // A line break in a name would end its comment.
    let comment =
        |text: &str| text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}'), " ");
    heading.lines().try_for_each(|line| writeln!(out, "; {}", comment(line)))?;
    writeln!(out, "(set-logic QF_NRA)")?;
    for variable in system.variables() {
        writeln!(out, "(declare-const {} Real) ; {}", name(variable), comment(&describe(variable)))?;
    }
    for variable in system.variables() {
        write!(out, "(assert (>= {} 0.0))\n{}", name(variable), equation(system, variable, name))?;
    }
    writeln!(out, "(check-sat)")
}

/// The equations that a quantity depends on and that are not solved exactly, within the proved bounds.
pub(super) struct Residual {
    assertions: String,
    difference: String,
    divisor: Option<String>,
    monotone: bool,
}

impl Residual {
    pub(super) fn new(quantity: Quantity, bounds: &Bounds<'_>) -> Result<Self, String> {
        let (system, monotone) = (bounds.system(), quantity.minus.is_none() && quantity.divisor.is_none());
        let unsolved = |variable: &Variable| bounds.exact(*variable).is_none();
        let (mut variables, mut terms) = (BTreeSet::new(), 0);
        let mut open: Vec<Variable> = quantity.variables().filter(unsolved).collect();
        while let Some(variable) = open.pop() {
            if variables.insert(variable) {
                terms += system.terms(variable).len();
                open.extend(system.dependencies(variable).iter().copied().filter(unsolved));
            }
            if terms > MOST_TERMS {
                return Err("what is left is too large for an SMT solver".to_owned());
            }
        }
        let finite = monotone || variables.iter().all(|&variable| bounds.enclosure(variable).is_finite());
        if !finite || system.given().any(|(given, ..)| variables.contains(&given)) {
            return Err("what is left is not a question for an SMT solver".to_owned());
        }
        let write = |variable| bounds.exact(variable).map_or_else(|| name(variable), number);
        let mut assertions = String::from("(set-logic QF_NRA)\n");
        variables.iter().for_each(|&variable| assertions += &format!("(declare-const {} Real)\n", name(variable)));
        for &variable in &variables {
            let end = |side: Rounding| side.round(&bounds.bound(variable, side)).to_rational(4096);
            let lower = end(Rounding::down(BOX_BITS)).unwrap_or_default();
            assertions += &format!("(assert (>= {} {}))\n", name(variable), number(&lower));
            if let Some(upper) = end(Rounding::up(BOX_BITS)) {
                assertions += &format!("(assert (<= {} {}))\n", name(variable), number(&upper));
            }
            assertions += &equation(system, variable, write);
            if let Some((outcomes, true)) = bounds.outcomes(variable)
                && outcomes.iter().filter(|outcome| unsolved(outcome)).all(|outcome| variables.contains(outcome))
            {
                assertions +=
                    &format!("(assert (= 1.0 {}))\n", apply("+", outcomes.iter().map(|&outcome| write(outcome))));
            }
        }
        let difference = apply("-", std::iter::once(quantity.plus).chain(quantity.minus).map(write));
        Ok(Self { assertions, difference, divisor: quantity.divisor.map(write), monotone })
    }

    /// Whether the quantity is one variable.
    pub(super) fn is_monotone(&self) -> bool {
        self.monotone
    }

    /// Asks for a solution whose quantity stands in `relation` to `pivot`.
    pub(super) fn question(&self, relation: &str, pivot: &Rational) -> String {
        let right = apply("*", std::iter::once(number(pivot)).chain(self.divisor.clone()));
        format!("{}(assert ({relation} {} {right}))\n(check-sat)\n(exit)\n", self.assertions, self.difference)
    }
}
