//! The checker against the direct evaluation, and against itself on other translations, on random programs.

use std::ops::Range;

use ppda_checker::Checker;
use ppda_core::Budget;
use ppda_formats::{FrontEnd, PropertySource, ReadOptions, Source};
use ppda_miniprob::ProgramFrontEnd;
use ppda_model::{Formula, Model, Property};
use ppda_solver_exact::Exact;
use ppda_solver_newton::Newton;

use super::formula_of;
use super::generator::Generator;
use super::reader::read;
use super::traces::Traces;
use crate::program;

/// Far more than the rounding errors of the direct evaluation.
const ROUNDING: f64 = 1e-11;
/// How many branches of a program are followed.
const EFFORT: usize = 120;
/// Most random formulas are true on all traces or on none. So many are drawn in search of one that tells them apart.
const DRAWS: usize = 6;
const QUESTIONS_PER_PROGRAM: usize = 5;

/// `POTL_SEEDS=100..200` asks for another search.
fn seeds(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("POTL_SEEDS") else { return 0..usual };
    let (first, end) = range.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

/// A file with a quantitative query.
struct Case {
    file: String,
    property: Property,
}

impl Case {
    fn new(formula: &str, text: &str) -> Self {
        let file = format!("probabilistic query: quantitative;\nformula = {formula};\nprogram:\n{text}");
        Self { property: program(&file).default_property().unwrap(), file }
    }

    /// The model that is made for this property.
    fn model(&self, options: &ReadOptions) -> Model {
        let properties = [PropertySource::single(self.property.text())];
        let loaded = ProgramFrontEnd.load(&Source::new("test.pomc", &self.file), options, &properties).unwrap();
        loaded.model
    }

    /// Proved bounds on the probability.
    fn bounds_on(&self, model: &Model) -> (f64, f64) {
        let solver = Exact::new(Newton::default()).with_smt_command(None);
        let answer = Checker::new(model, &solver).check(&self.property);
        let answer = answer.unwrap_or_else(|error| panic!("{error}\n{}", self.file));
        assert!(answer.is_certified(), "{:?}\n{}", answer.stop, self.file);
        let (lower, upper) = answer.enclosure().unwrap().to_decimals(f64::DIGITS as usize);
        (lower.parse().unwrap(), upper.parse().unwrap())
    }

    fn bounds(&self) -> (f64, f64) {
        self.bounds_on(&self.model(&ReadOptions::default()))
    }

    fn assert_overlap(&self, found: (f64, f64), expected: (f64, f64)) {
        let overlap = found.0 <= expected.1 + ROUNDING && expected.0 <= found.1 + ROUNDING;
        assert!(overlap, "found {found:?}, expected {expected:?}\n{}", self.file);
    }
}

/// A formula that holds on some of the traces but not on all, if one turns up.
fn telling_question(generator: &mut Generator, traces: &Traces, text: &str) -> (String, Formula) {
    let mut draws_left = DRAWS;
    loop {
        let written = generator.question();
        let formula = formula_of(&written, text);
        let chance = traces.chance(&formula);
        draws_left -= 1;
        if draws_left == 0 || chance > ROUNDING && chance + traces.missing < 1.0 - ROUNDING {
            return (written, formula);
        }
    }
}

#[test]
fn the_checker_follows_the_definitions() {
    let mut compared = 0;
    let mut tight = 0;
    let mut tight_and_endless = 0;
    for seed in seeds(24) {
        let mut generator = Generator::new(seed);
        let text = generator.program();
        let (interpreter, labels) = read(&text);
        let traces = Traces::new(&interpreter, &labels, EFFORT);
        for _ in 0..QUESTIONS_PER_PROGRAM {
            let (written, formula) = telling_question(&mut generator, &traces, &text);
            let least = traces.chance(&formula);
            let case = Case::new(&written, &text);
            case.assert_overlap(case.bounds(), (least, least + traces.missing));
            compared += 1;
            if traces.missing < 1e-6 {
                tight += 1;
                tight_and_endless += usize::from(traces.endless > 0.0);
            }
        }
    }
    println!("{compared} comparisons, {tight} tight, {tight_and_endless} of those with endless runs");
    assert!(2 * tight > compared && 8 * tight_and_endless > compared);
}

/// A path of steps can be walked from either end. This also holds on the runs that cannot be listed.
#[test]
fn each_past_operator_mirrors_a_future_one() {
    const MIRRORS: [(&str, &str); 5] = [("PN", "PB"), ("XN", "XB"), ("HN", "HB"), ("U", "S"), ("HU", "HS")];
    for seed in seeds(20) {
        let mut generator = Generator::unruly(seed);
        let text = generator.program();
        let (future, past) = MIRRORS[seed as usize % MIRRORS.len()];
        let suffix = ["d", "u"][seed as usize % 2];
        let first = generator.formula(1);
        let last = generator.formula(0);
        let between = generator.formula(0);
        let walk = |from: &str, stem: &str, to: &str| {
            if future.ends_with('U') {
                format!("F ({from} And ({between} {stem}{suffix} ({between} And {to})))")
            } else {
                format!("F ({from} And {stem}{suffix} {to})")
            }
        };
        let forwards = Case::new(&walk(&first, future, &last), &text);
        let backwards = Case::new(&walk(&last, past, &first), &text);
        backwards.assert_overlap(backwards.bounds(), forwards.bounds());
    }
}

#[test]
fn merging_steps_changes_no_value() {
    let mut every_step = ReadOptions::default();
    every_step.every_step = true;
    for seed in seeds(12) {
        let mut generator = Generator::unruly(seed);
        let text = generator.program();
        let ltl = generator.ltl(2);
        let merged = Case::new(&ltl, &text);
        let expected = merged.bounds();
        merged.assert_overlap(merged.bounds_on(&merged.model(&every_step)), expected);
        // The entry's `ret` or `obs` is all that an upward chain from the first position can reach.
        let padded = Case::new(&format!("{ltl} And ~ XNu stm"), &text);
        padded.assert_overlap(padded.bounds(), expected);

        let potl = Case::new(&generator.question(), &text);
        let expected = potl.bounds_on(&potl.model(&every_step));
        potl.assert_overlap(potl.bounds(), expected);
        let made_for_ltl = program(&text).translate(&[&merged.property], &Budget::default()).unwrap();
        potl.assert_overlap(potl.bounds_on(&made_for_ltl), expected);
    }
}
