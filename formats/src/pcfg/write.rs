//! Writes a grammar so that NLTK reads it.

use std::io::{self, Write};

use dashu_int::UBig;
use dashu_int::ops::{Gcd, UnsignedAbs};
use ppda_core::Rational;
use ppda_model::{Model, Names, Rule, State, Symbol};
use rustc_hash::FxHashMap;

use super::nltk::{continues_name, starts_name};
use crate::printable;
use crate::syntax::is_empty_word;

/// A weight without a decimal form is right to this many digits, which is all that a double holds.
const DIGITS: usize = 17;

/// Why a model cannot be written for NLTK.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NotForNltk {
    /// It has several control states, or is a program.
    #[error("only a grammar or a model without control states can be written as a grammar")]
    NotAGrammar,
    /// NLTK has no escapes.
    #[error("NLTK cannot read the word `{}`: it holds a line break or both kinds of quote", printable(.0))]
    Word(String),
}

/// A model with one control state, and names for its symbols that NLTK accepts.
#[derive(Clone, Debug)]
pub struct NltkGrammar {
    model: Model,
    /// By symbol.
    names: Vec<String>,
    /// An added start symbol, where the initial stack is not one symbol with rules.
    new_start: Option<String>,
}

impl NltkGrammar {
    /// Fails if the model is no grammar at all.
    pub fn check_kind(model: &Model) -> Result<(), NotForNltk> {
        if model.state_count() > 1 || model.is_translated() { Err(NotForNltk::NotAGrammar) } else { Ok(()) }
    }

    /// Chooses the names.
    pub fn new(model: Model) -> Result<Self, NotForNltk> {
        Self::check_kind(&model)?;
        for terminal in (0..model.rule_count()).flat_map(|index| model.rule(index).terminals) {
            let word = model.terminal(terminal.name);
            if word.contains(['\n', '\r']) || (word.contains('\'') && word.contains('"')) {
                return Err(NotForNltk::Word(word.to_owned()));
            }
        }
        let mut taken = Names::default();
        for symbol in model.symbols() {
            taken.intern(model.symbol_name(symbol));
        }
        let mut names = Vec::new();
        for name in model.symbols().map(|symbol| model.symbol_name(symbol)) {
            let spelled = spelled(name);
            names.push(if spelled == name { spelled } else { unused(&spelled, &mut taken) });
        }
        let has_start = matches!(model.initial().stack[..], [start] if model.rules(State::ONLY, start).len() > 0);
        let new_start = (!has_start).then(|| unused("START", &mut taken));
        Ok(Self { model, names, new_start })
    }

    /// Writes one rule a line, those of the start symbol first.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for symbol in self.model.symbols() {
            let original = self.model.symbol_name(symbol);
            if original != self.name(symbol) {
                writeln!(out, "# {} stands for {}", self.name(symbol), printable(original))?;
            }
        }
        let stack = &self.model.initial().stack;
        let mut heads: Vec<Symbol> = self.model.symbols().collect();
        match &self.new_start {
            Some(start) => {
                let body: String = stack.iter().map(|&symbol| format!(" {}", self.name(symbol))).collect();
                writeln!(out, "{start} ->{body} [1.0]")?;
            }
            None => heads.sort_by_key(|&head| head != stack[0]),
        }
        for head in heads {
            let (rules, weights) = distinct_rules(&self.model, head);
            for (rule, weight) in rules.iter().zip(decimals(&weights)) {
                write!(out, "{} ->", self.name(head))?;
                self.write_body(rule, out)?;
                writeln!(out, " [{weight}]")?;
            }
        }
        Ok(())
    }

    fn write_body(&self, rule: &Rule, out: &mut dyn Write) -> io::Result<()> {
        let mut terminals = rule.terminals.iter().peekable();
        for place in 0..=rule.push.len() {
            while let Some(terminal) = terminals.next_if(|terminal| terminal.after as usize == place) {
                let word = self.model.terminal(terminal.name);
                let quote = if word.contains('\'') { '"' } else { '\'' };
                write!(out, " {quote}{word}{quote}")?;
            }
            if let Some(&symbol) = rule.push.get(place) {
                write!(out, " {}", self.name(symbol))?;
            }
        }
        Ok(())
    }

    fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.index()]
    }
}

/// The rules of a head and their probabilities, with equal ones added up.
fn distinct_rules(model: &Model, head: Symbol) -> (Vec<Rule<'_>>, Vec<Rational>) {
    let mut rules = Vec::new();
    let mut weights = Vec::new();
    let mut places = FxHashMap::default();
    for rule in model.rules(State::ONLY, head) {
        let words: Vec<_> = rule.terminals.iter().map(|terminal| (terminal.after, terminal.name)).collect();
        let place = *places.entry((rule.push, words)).or_insert(rules.len());
        if place == rules.len() {
            rules.push(rule);
            weights.push(Rational::ZERO);
        }
        weights[place] += rule.probability;
    }
    (rules, weights)
}

/// The name with each character that NLTK refuses spelled out.
fn spelled(name: &str) -> String {
    let mut spelled = String::new();
    for character in name.chars() {
        // Rust counts some marks as letters, and Python does not.
        let is_letter =
            unicode_ident::is_xid_start(character) && !unicode_normalization::char::is_combining_mark(character);
        if continues_name(character) && (character.is_ascii() || is_letter) {
            spelled.push(character);
        } else {
            spelled.push_str(&format!("_{:02X}", u32::from(character)));
        }
    }
    if !spelled.starts_with(starts_name) || is_empty_word(name) {
        spelled.insert(0, '_');
    }
    spelled
}

/// Takes this name, with a number if it is taken already.
fn unused(wanted: &str, taken: &mut Names) -> String {
    let mut name = wanted.to_owned();
    let mut number = 1;
    while taken.find(&name).is_some() {
        number += 1;
        name = format!("{wanted}_{number}");
    }
    taken.intern(&name);
    name
}

/// The weights of one head as plain decimals, exactly in proportion to its probabilities.
///
/// Rounding each on its own could make a critical grammar inconsistent. So the only number that is rounded, downward, is
/// the unit of which all are whole multiples. A reader that rescales gets the very same grammar back.
fn decimals(weights: &[Rational]) -> Vec<String> {
    let mut common = UBig::ONE;
    for weight in weights {
        let denominator = weight.parts().1;
        common = &common / (&common).gcd(&denominator) * denominator;
    }
    // A denominator of twos and fives divides ten to the number of its bits, and a digit has fewer than four.
    let length = common.to_string().len();
    let power = |places: usize| UBig::from(10u8).pow(places);
    let is_decimal = power(4 * length) % &common == UBig::ZERO;
    let places = if is_decimal { 4 * length } else { length + DIGITS };
    let unit = power(places) / &common;

    let mut decimals = Vec::new();
    for weight in weights {
        let (numerator, denominator) = weight.parts();
        let digits = (numerator.unsigned_abs() * (&common / denominator) * &unit).to_string();
        let padded = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = padded.split_at(1);
        decimals.push(format!("{whole}.{:0<1}", fraction.trim_end_matches('0')));
    }
    decimals
}
