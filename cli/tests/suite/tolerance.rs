//! Verdicts within a tolerance, goals deep in the stack, and long step bounds with the thresholds 0 and 1.

use std::collections::HashMap;

use ppda::{Answer, Options, Rational};

use crate::certified_kinds::{certify, rejection, reordered};
use crate::support::{check, check_with, data, number, random_model, value};

/// `L` and `R` are equally likely, and one of them comes almost surely. The other probabilities are irrational.
const TIE: &str = "init A Z; Z -> A Z;
A -> A B C [1/3] | B [1/3] | C C [1/6] | L [1/12] | R [1/12];
B -> A C B [1/4] | [1/2] | D A [1/4];
C -> D D A [1/5] | B [2/5] | [2/5];
D -> C A B D [1/7] | [5/7] | A [1/7];
L -> L; R -> R; label l = <L _*>;";

/// From `Bⁿ` the chance of `g` is `(1 − 3⁻ⁿ)/2`, which tends to 1/2.
const LIMIT: &str = "init A; A -> A B [1/2] | [1/2]; B -> G [1/3] | D [1/3] | [1/3]; G -> G; D -> D;
label g = <G _*>; label d = <D _*>; label b = <B _*>; reward c <A _*> = 1;";

/// From `Bⁿ` the chance of `g` is `1 − (1 − 1e-6)ⁿ`, which passes 1/2 at about 700,000.
const SLOW: &str = "init A; A -> A B [1/2] | [1/2]; B -> G [1e-6] | [1-1e-6]; G -> G; label g = <G _*>;";

/// Many `B` draw the chance of `g` to 1/2, and many `C` to about 1/4.
const TWO_SLOW: &str = "init A; A -> A B [1/4] | A C [1/4] | [1/2];
B -> G [1e-6] | D [1e-6] | [1-2e-6]; C -> G [1e-6] | D [3e-6] | C C [1e-6] | [1-5e-6];
G -> G; D -> D; label g = <G _*>;";

const WALK: &str = "init I; I -> I I [1/2] | [1/2];";
const LONGEST_BOUND: u64 = u64::MAX;

fn within(model: &str, property: &str, tolerance: &str) -> Answer {
    let mut options = Options::default();
    options.tolerance = Some(number(tolerance));
    check_with(model, None, &[property], options).remove(0)
}

/// Requires a verdict, and a certificate for it that outlives a reordering of the rules.
#[track_caller]
fn decides(model: &str, property: &str, tolerance: Option<&str>, verdict: bool) -> Answer {
    let answer = tolerance.map_or_else(|| check(model, property), |tolerance| within(model, property, tolerance));
    assert_eq!(answer.verdict, Some(verdict), "{property}: {}", answer.stop);
    let certificate = certify(model, property, tolerance.map(number)).unwrap();
    let mut rng = fastrand::Rng::with_seed(13);
    for _ in 0..2 {
        assert_eq!(rejection(&reordered(model, &mut rng), &certificate), None, "{property}");
    }
    answer
}

fn automaton(name: &str, atom: &str) -> String {
    format!(r#"HOA: {{"{}", "p" -> {atom}}}"#, data().join("nested").join(name).display())
}

#[test]
fn an_irrational_tie_needs_only_bounds() {
    for tolerance in ["0.01", "1e-40"] {
        for property in [r#"P>=1/2 [ F "l" ]"#, r#"P=1/2 [ F "l" ]"#, r#"!P>1/2 [ G !"l" ]"#, r#"P<=1/2 [ G F "l" ]"#] {
            decides(TIE, property, Some(tolerance), true);
        }
    }
    // Here the relaxed threshold is the tie.
    assert!(!decides(TIE, r#"P>=0.51 [ F "l" ]"#, Some("0.01"), false).within_tolerance);
}

#[test]
fn an_atom_of_an_automaton_is_read_within_the_tolerance() {
    let limit = r#""b" & P>=1/2 [ F "g" ]"#;
    assert!(
        decides(LIMIT, &format!("P<=0 [ {} ]", automaton("eventually.hoa", limit)), Some("0.01"), true)
            .within_tolerance
    );
    decides(LIMIT, &format!("P>=1 [ !{} ]", automaton("eventually.hoa", limit)), Some("0.01"), true);
    // No reading makes an automaton accept that has no accepting run.
    decides(LIMIT, &format!("P>0 [ {} ]", automaton("never.hoa", limit)), Some("0.01"), false);
    let beyond = automaton("eventually.hoa", r#""b" & P>=0.52 [ F "g" ]"#);
    decides(LIMIT, &format!("P>0 [ {beyond} ]"), Some("0.01"), false);
}

#[test]
fn an_equivalence_of_paths_is_relaxed_by_polarity() {
    let limit = r#"(F "b" & P>=1/2 [ F "g" ])"#;
    decides(LIMIT, &format!("P>=1 [ {limit} <=> (F false) ]"), Some("0.01"), true);
    assert!(!decides(LIMIT, &format!(r#"P>=1 [ {limit} <=> (F "g") ]"#), Some("0.01"), false).within_tolerance);
}

#[test]
fn a_cost_lies_between_those_of_a_larger_and_a_smaller_target() {
    // `A` takes 2 steps, and then `n` symbols `B` take 3(1 − 3⁻ⁿ)/2, which is 3/5 on average.
    let path = r#"F "empty" | "g" | "d" | P>=1/2 [ F "g" ]"#;
    assert!(value(LIMIT, &format!("T=? [ {path} ]")).contains(&number("13/5")));
    assert!(!decides(LIMIT, &format!("T<=10 [ {path} ]"), None, true).within_tolerance);
    assert!(!decides(LIMIT, &format!("T<=2.5 [ {path} ]"), Some("0.01"), false).within_tolerance);
    for comparison in ["T<=13/5", "T>=13/5", "T=13/5", "R>=2"] {
        decides(LIMIT, &format!("{comparison} [ {path} ]"), Some("0.01"), true);
    }
}

#[test]
fn the_target_of_a_conditional_cost_is_read_within_the_tolerance() {
    // The stack empties after `n` pushes with the chance 6⁻ⁿ/2 and in 2n + 1 steps, which is 7/5 on average.
    let path = r#"F "empty" | "b" & P>=1/2 [ F "g" ]"#;
    decides(LIMIT, &format!("T=7/5 [ {path} || {path} ]"), Some("0.001"), true);
    decides(LIMIT, &format!("T>=3 [ {path} || {path} ]"), Some("0.001"), false);
}

#[test]
fn a_goal_under_a_long_run_of_slow_symbols_is_found() {
    assert!(!decides(SLOW, r#"P>0 [ F !"g" & P>=1/2 [ F "g" ] ]"#, Some("0.1"), true).within_tolerance);
    decides(SLOW, r#"P>=1 [ G "g" | P>1/2 [ G !"g" ] ]"#, None, false);
    decides(SLOW, r#"P>0 [ F P=1/2 [ F "g" ] ]"#, Some("0.01"), true);
    decides(&SLOW.replace("1e-6", "1e-30"), r#"P>0 [ F P>=1/2 [ F "g" ] & P<0.51 [ F "g" ] ]"#, None, true);
    // The way there is barred.
    decides(SLOW, r#"P>0 [ !{<_ _ _ _ _>} U !"g" & P>=1/2 [ F "g" ] ]"#, None, false);
    decides(TWO_SLOW, r#"P>0 [ F {<C _*>} & P>=0.4 [ F "g" ] & P<=0.45 [ F "g" ] ]"#, None, true);
    decides(TWO_SLOW, r#"P>0 [ F !"g" & P>=1/2 [ F "g" ] ]"#, Some("0.01"), true);
}

#[test]
fn slow_symbols_do_not_carry_a_bound_past_their_limit() {
    for rate in ["e-6", "e-12", "e-30"] {
        decides(&TWO_SLOW.replace("e-6", rate), r#"P>0 [ F !"g" & P>=0.55 [ F "g" ] ]"#, Some("0.01"), false);
    }
}

/// A model whose stack empties after `2^(levels + 1) − 1` steps, or one more.
fn doubling(levels: u32) -> String {
    let rules: String = (1..=levels).map(|level| format!("X{level} -> X{0} X{0};", level - 1)).collect();
    format!("init X{levels} E; {rules} X0 -> [1]; E -> X0 [1/2] | [1/2];")
}

#[test]
fn the_shortest_and_the_longest_path_decide_a_step_bound() {
    decides(WALK, r#"P>=1 [ F<=1000000 "empty" ]"#, None, false);
    decides(WALK, &format!(r#"P>0 [ G<={LONGEST_BOUND} !"empty" ]"#), None, true);
    let model = &doubling(61);
    let shortest = 1u64 << 62;
    for (steps, is_possible, is_sure) in
        [(shortest - 1, false, false), (shortest, true, false), (shortest + 1, true, true)]
    {
        decides(model, &format!(r#"P>0 [ F<={steps} "empty" ]"#), None, is_possible);
        decides(model, &format!(r#"P<=0 [ G<={steps} !"empty" ]"#), None, is_sure);
        let nested = |comparison| check(model, &format!(r#"P>0 [ "init" & P{comparison} [ F<={steps} "empty" ] ]"#));
        assert_eq!(nested(">0").verdict, Some(is_possible));
        assert_eq!(nested(">=1").verdict, Some(is_sure));
    }
    assert_eq!(value(model, &format!(r#"P=? [ F<={} "empty" ]"#, shortest - 1)).exact(), Some(Rational::ZERO));
    assert_eq!(value(model, &format!(r#"P=? [ F<={} "empty" ]"#, shortest + 1)).exact(), Some(Rational::ONE));
    assert_eq!(value(&doubling(70), &format!(r#"P=? [ F<={LONGEST_BOUND} "empty" ]"#)).exact(), Some(Rational::ZERO));
}

#[test]
fn a_nested_step_bound_is_outgrown_by_the_stack() {
    decides(WALK, &format!(r#"P>=1 [ G P>0 [ F<={LONGEST_BOUND} "empty" ] ]"#), None, false);
    decides(WALK, &format!(r#"P>0.99 [ G<=50 P>0 [ F<={LONGEST_BOUND} "empty" ] ]"#), None, true);
    decides(LIMIT, r#"P>0 [ F "b" & P<1 [ F<=1e15 !"b" ] ]"#, None, true);
}

#[test]
fn path_lengths_agree_with_the_sums() {
    let mut rng = fastrand::Rng::with_seed(14);
    for _ in 0..40 {
        let model = random_model(&mut rng);
        let steps = rng.u32(..6);
        let path = [r#"F<=k "a""#, r#"G<=k !"r""#, r#""r" U<=k "b""#, r#"F<=k !"r" | "a""#][rng.usize(..4)]
            .replace('k', &steps.to_string());
        // No path of so few steps is less likely than this, so the sums tell the same.
        for (qualitative, quantitative) in [(">0", ">1e-9"), (">=1", ">1-1e-9")] {
            let reached = |comparison| value(&model, &format!("P=? [ X X P{comparison} [ {path} ] ]"));
            assert!(reached(qualitative).meets(&reached(quantitative)), "{qualitative} {path}\n{model}");
            let verdict = |comparison| check(&model, &format!("P{comparison} [ {path} ]")).verdict;
            assert_eq!(verdict(qualitative), verdict(quantitative), "{qualitative} {path}\n{model}");
        }
    }
}

/// A model with one control state whose symbols call only later ones, so that every run ends.
struct Finite {
    /// For each symbol, its right sides with their probabilities.
    rules: Vec<Vec<(Vec<usize>, Rational)>>,
}

/// A state formula over a [`Finite`] model.
enum Nested {
    Top(usize),
    Not(Box<Nested>),
    /// The chance of reaching the formula is at least the threshold.
    Likely(Box<Nested>, Rational),
}

impl Finite {
    const SYMBOLS: usize = 5;

    fn random(rng: &mut fastrand::Rng) -> Self {
        let mut rules = Vec::new();
        for symbol in 0..Self::SYMBOLS {
            let later = symbol + 1..Self::SYMBOLS;
            let mut word = |length| (0..length).filter_map(|_| rng.choice(later.clone())).collect::<Vec<_>>();
            let words = [word(0), word(1), word(2)];
            // Short fractions would settle every tie without the tolerance.
            let weights = [(); 3].map(|()| rng.i128(1 << 40..1 << 43));
            let sum = weights.iter().sum();
            rules.push(words.into_iter().zip(weights.map(|weight| Rational::ratio(weight, sum))).collect());
        }
        Self { rules }
    }

    fn text(&self) -> String {
        let mut text = String::from("init S0 S1;");
        for (symbol, rules) in self.rules.iter().enumerate() {
            for (word, probability) in rules {
                let word: String = word.iter().map(|symbol| format!("S{symbol} ")).collect();
                text += &format!("S{symbol} -> {word}[{probability}];\n");
            }
        }
        text
    }

    /// Whether the formula holds with its thresholds lowered by `shift`, or raised under a negation.
    fn holds(&self, formula: &Nested, stack: &[usize], shift: &Rational) -> bool {
        match formula {
            Nested::Top(symbol) => stack.first() == Some(symbol),
            Nested::Not(inner) => !self.holds(inner, stack, &-shift),
            Nested::Likely(goal, threshold) => {
                let is_end = threshold.is_zero() || threshold.is_one();
                let threshold = if is_end { threshold.clone() } else { threshold - shift };
                self.chance(goal, stack, shift, &mut HashMap::new()) >= threshold
            }
        }
    }

    fn chance(
        &self,
        goal: &Nested,
        stack: &[usize],
        shift: &Rational,
        known: &mut HashMap<Vec<usize>, Rational>,
    ) -> Rational {
        if let Some(chance) = known.get(stack) {
            return chance.clone();
        }
        let mut sum = Rational::ZERO;
        if self.holds(goal, stack, shift) {
            sum = Rational::ONE;
        } else if let Some((&top, rest)) = stack.split_first() {
            for (word, probability) in &self.rules[top] {
                sum += &(probability * &self.chance(goal, &[word, rest].concat(), shift, known));
            }
        }
        known.insert(stack.to_vec(), sum.clone());
        sum
    }
}

impl Nested {
    fn text(&self) -> String {
        match self {
            Self::Top(symbol) => format!("{{<S{symbol} _*>}}"),
            Self::Not(inner) => format!("!{}", inner.text()),
            Self::Likely(goal, threshold) => format!("P>={threshold} [ F {} ]", goal.text()),
        }
    }
}

#[test]
fn a_verdict_within_the_tolerance_lies_between_the_exact_and_the_relaxed_one() {
    let mut rng = fastrand::Rng::with_seed(15);
    let mut tolerated = 0;
    for _ in 0..150 {
        let model = Finite::random(&mut rng);
        let tolerance = ["0.1", "0.01", "1e-4"][rng.usize(..3)];
        let mut formula = Nested::Top(rng.usize(2..Finite::SYMBOLS));
        for stack in [[rng.usize(1..4), 1], [0, 1]] {
            // The threshold is a tie, or just off one.
            let tie = model.chance(&formula, &stack, &Rational::ZERO, &mut HashMap::new());
            let offset = &number(tolerance) * &Rational::ratio([0, 0, 1, -1, 2, 5][rng.usize(..6)], 2);
            formula = Nested::Likely(Box::new(formula), (&tie + &offset).clamp(Rational::ZERO, Rational::ONE));
            if rng.u8(..4) == 0 {
                formula = Nested::Not(Box::new(formula));
            }
        }
        let answer = within(&model.text(), &formula.text(), tolerance);
        let shift = if answer.within_tolerance { number(tolerance) } else { Rational::ZERO };
        let expected = model.holds(&formula, &[0, 1], &shift);
        assert_eq!(answer.verdict, Some(expected), "{} within {tolerance}\n{}", formula.text(), model.text());
        assert!(expected || !answer.within_tolerance);
        tolerated += usize::from(answer.within_tolerance);
    }
    assert!(tolerated >= 10, "{tolerated}");
}
