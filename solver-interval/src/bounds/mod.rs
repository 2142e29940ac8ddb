//! What is proved so far about each variable.
//!
//! Bounds change only through the `accept_` methods. Each takes what its caller has verified under one rule of
//! inference, and records that step if a proof is wanted.

mod record;

use ppda_core::proof::Hand;
use ppda_core::{Component, Enclosure, Float, Inference, Proof, Rational, Rounding, Step, System, Variable};

use crate::arithmetic::{DOUBLE_BITS, Ends, Native, Outward};
use record::{Backing, Record, Side, doubles_as_fractions, floats_as_fractions};

/// Stands for the set of outcomes of a variable that is in none.
const NO_OUTCOMES: u32 = u32::MAX;

/// Bounds that doubles cannot hold.
#[derive(Debug)]
struct Precise {
    lower: Float,
    upper: Float,
    exact: Option<Rational>,
}

/// Proved bounds on every variable of a system. They only ever tighten.
#[derive(Debug)]
pub struct Bounds<'a> {
    system: &'a System,
    /// Always valid, and never tighter than `precise`.
    doubles: Vec<Ends>,
    /// Empty until some variable needs it.
    precise: Vec<Option<Box<Precise>>>,
    /// Unproved: the method's last proposal.
    estimates: Vec<f64>,
    /// The index of each variable's set in [`System::outcomes`].
    outcome_sets: Vec<u32>,
    /// `None` if no proof is wanted.
    record: Option<Record>,
}

impl<'a> Bounds<'a> {
    /// What is known before solving: zeros, given bounds, and that probabilities are at most 1.
    pub(crate) fn new(system: &'a System) -> Self {
        let initial = |variable| if system.terms(variable).len() == 0 { Ends::ZERO } else { Ends::UNBOUNDED };
        let mut doubles: Vec<Ends> = system.variables().map(initial).collect();
        let mut outcome_sets = vec![NO_OUTCOMES; system.variable_count()];
        for ((members, _), set) in system.outcomes().zip(0..) {
            for member in members {
                outcome_sets[member.index()] = set;
                let ends = &mut doubles[member.index()];
                ends.upper = ends.upper.min(1.0);
            }
        }
        let mut estimates = vec![0.0; system.variable_count()];
        for (variable, lower, upper) in system.given() {
            doubles[variable.index()] =
                Ends { lower: Native::enclosing(lower).ends().lower, upper: Native::enclosing(upper).ends().upper };
            estimates[variable.index()] = lower.to_f64();
        }
        Self { system, doubles, precise: Vec::new(), estimates, outcome_sets, record: None }
    }

    /// Records the steps that follow.
    pub(crate) fn start_proof(&mut self) {
        self.record = Some(Record::default());
    }

    /// The recorded steps, if a proof was started.
    pub(crate) fn into_proof(self) -> Option<Proof> {
        self.record.map(Record::into_proof)
    }

    /// The system.
    pub fn system(&self) -> &'a System {
        self.system
    }

    /// The bound on one side; an exact value is rounded to that side.
    pub fn bound(&self, variable: Variable, side: Rounding) -> Float {
        match self.precise(variable) {
            Some(Precise { exact: Some(exact), .. }) => side.rational(exact),
            Some(precise) if side.up => precise.upper.clone(),
            Some(precise) => precise.lower.clone(),
            None if side.up => Float::from_f64(self.in_doubles(variable).upper),
            None => Float::from_f64(self.in_doubles(variable).lower),
        }
    }

    /// Both bounds.
    pub fn enclosure(&self, variable: Variable) -> Enclosure {
        match self.precise(variable) {
            Some(Precise { exact: Some(exact), .. }) => Enclosure::exactly(exact.clone()),
            Some(precise) => Enclosure::new(precise.lower.clone(), precise.upper.clone()),
            None => {
                let ends = self.in_doubles(variable);
                Enclosure::new(Float::from_f64(ends.lower), Float::from_f64(ends.upper))
            }
        }
    }

    #[inline]
    pub(crate) fn in_doubles(&self, variable: Variable) -> Ends {
        self.doubles[variable.index()]
    }

    /// The value, if it is proved to be this fraction.
    pub fn exact(&self, variable: Variable) -> Option<&Rational> {
        self.precise(variable)?.exact.as_ref()
    }

    /// Whether the value is proved to be ∞.
    pub fn is_infinite(&self, variable: Variable) -> bool {
        self.precise(variable).is_some_and(|precise| precise.lower.is_infinite())
    }

    /// Whether nothing is left to prove about a variable.
    pub(crate) fn is_settled(&self, variable: Variable) -> bool {
        self.exact(variable).is_some() || self.is_infinite(variable) || self.system.terms(variable).len() == 0
    }

    /// An unproved double near the value.
    pub fn estimate(&self, variable: Variable) -> f64 {
        self.estimates[variable.index()]
    }

    #[inline]
    pub(crate) fn set_estimate(&mut self, variable: Variable, estimate: f64) {
        self.estimates[variable.index()] = estimate;
    }

    /// The probabilities of disjoint events that a variable is one of, and whether they sum to exactly 1.
    pub fn outcomes(&self, variable: Variable) -> Option<(&'a [Variable], bool)> {
        let set = self.outcome_sets[variable.index()];
        (set != NO_OUTCOMES).then(|| self.system.outcome_set(set as usize))
    }

    /// The events disjoint from a variable's own.
    pub(crate) fn other_outcomes(&self, variable: Variable) -> impl Iterator<Item = Variable> + use<'a> {
        let outcomes = self.outcomes(variable).map_or(&[][..], |(outcomes, _)| outcomes);
        outcomes.iter().copied().filter(move |&other| other != variable)
    }

    /// Accepts an enclosure of the right side of a variable's equation, at the present bounds.
    #[inline]
    pub(crate) fn accept_image(&mut self, variable: Variable, image: Ends) {
        let lower_backing = self.record(Inference::Kleene, [variable], || doubles_as_fractions(&[&[image.lower]]));
        self.raise_in_doubles(variable, image.lower, lower_backing);
        if image.upper.is_finite() {
            let upper_backing = self.record(Inference::Upper, [variable], || doubles_as_fractions(&[&[image.upper]]));
            self.cap_in_doubles(variable, image.upper, upper_backing);
        }
    }

    /// Accepts bounds on a component by [`Inference::Enclose`].
    pub(crate) fn accept_enclosure(&mut self, component: Component<'_>, enclosure: &[Ends]) {
        debug_assert_eq!(enclosure.len(), component.size());
        let backing = self.record(Inference::Enclose, component.members(), || {
            let lower: Vec<f64> = enclosure.iter().map(|ends| ends.lower).collect();
            let upper: Vec<f64> = enclosure.iter().map(|ends| ends.upper).collect();
            doubles_as_fractions(&[&lower, &upper])
        });
        for (member, ends) in component.members().zip(enclosure) {
            self.raise_in_doubles(member, ends.lower, backing);
            self.cap_in_doubles(member, ends.upper, backing);
        }
    }

    /// Accepts lower bounds by `rule`, with the vector that the Jacobian shrinks if the rule takes one.
    pub(crate) fn accept_lower(
        &mut self,
        rule: Inference,
        variables: impl IntoIterator<Item = Variable> + Clone,
        lower: &[Float],
        witness: Option<&[Float]>,
    ) {
        debug_assert!(matches!(
            (rule, witness),
            (Inference::Kleene, None) | (Inference::Lower | Inference::Newton, Some(_))
        ));
        let backing = self.record(rule, variables.clone(), || floats_as_fractions([lower].into_iter().chain(witness)));
        for (variable, lower) in variables.into_iter().zip(lower) {
            self.raise(variable, lower.clone(), backing);
        }
    }

    /// Accepts finite upper bounds by `rule`.
    pub(crate) fn accept_upper(
        &mut self,
        rule: Inference,
        variables: impl IntoIterator<Item = Variable> + Clone,
        upper: &[Float],
    ) {
        debug_assert!(matches!(rule, Inference::Upper | Inference::Outcomes));
        let backing = self.record(rule, variables.clone(), || floats_as_fractions([upper]));
        for (variable, upper) in variables.into_iter().zip(upper) {
            self.cap(variable, upper.clone(), backing);
        }
    }

    /// Accepts a fixed point of a component, proved least by `witness` as in [`Inference::Least`].
    pub fn accept_exact(&mut self, component: Component<'_>, values: Vec<Rational>, witness: &[Rational]) {
        self.accept_least(component, values, witness, Hand::Right);
    }

    /// The same for a witness on either hand of the Jacobian.
    pub fn accept_least(&mut self, component: Component<'_>, values: Vec<Rational>, witness: &[Rational], hand: Hand) {
        let rule = match hand {
            Hand::Right => Inference::Least,
            Hand::Left => Inference::LeastLeft,
        };
        debug_assert!(values.len() == component.size() && witness.len() == component.size());
        let backing = self.record(rule, component.members(), || Some(vec![values.clone(), witness.to_vec()]));
        self.set_exact(component, values, backing);
    }

    /// Accepts steps that prove relations between values, and the values of the components that those fix.
    pub fn accept_relations(&mut self, steps: Vec<Step>, fixed: Vec<(Component<'_>, Vec<Rational>)>) {
        // Nothing changes between these steps, so either all are recorded or none is.
        for step in steps {
            self.record(step.rule, step.variables, || Some(step.vectors));
        }
        let members: Vec<Variable> = fixed.iter().flat_map(|(component, _)| component.members()).collect();
        if members.is_empty() {
            return;
        }
        let all_values = || Some(vec![fixed.iter().flat_map(|(_, values)| values).cloned().collect()]);
        let backing = self.record(Inference::Implied, members, all_values);
        for (component, values) in fixed {
            self.set_exact(component, values, backing);
        }
    }

    fn set_exact(&mut self, component: Component<'_>, values: Vec<Rational>, backing: Backing) {
        for (member, value) in component.members().zip(values) {
            let ends = Native::enclosing(&value).ends();
            self.set_estimate(member, ends.lower);
            self.raise_in_doubles(member, ends.lower, backing);
            self.cap_in_doubles(member, ends.upper, backing);
            self.precise_mut(member).exact = Some(value);
            self.note_backing(member, Side::Lower, backing);
            self.note_backing(member, Side::Upper, backing);
        }
    }

    /// Accepts that a linear component is infinite, because its matrix does not shrink any entry of `growing`.
    pub fn accept_linear_growth(&mut self, component: Component<'_>, growing: Vec<Rational>, hand: Hand) {
        let rule = match hand {
            Hand::Right => Inference::Growth,
            Hand::Left => Inference::GrowthLeft,
        };
        // The Jacobian is the same everywhere, and 0 is strictly below μ.
        let origin = vec![Rational::ZERO; component.size()];
        let backing = self.record(rule, component.members(), || Some(vec![origin, growing]));
        self.raise_to_infinity(component, backing);
    }

    /// Accepts that a component is infinite by [`Inference::Growth`].
    pub(crate) fn accept_growth(&mut self, component: Component<'_>, point: &[Float], growing: &[Float]) {
        let backing = self.record(Inference::Growth, component.members(), || floats_as_fractions([point, growing]));
        self.raise_to_infinity(component, backing);
    }

    /// Makes a component infinite if one of its inputs is, and tells whether it did.
    ///
    /// No term has a factor that is 0 in μ, so the term with that input is infinite, and so is all that reads it.
    pub(crate) fn spread_infinity(&mut self, component: Component<'_>) -> bool {
        if !component.inputs().any(|input| self.is_infinite(input)) {
            return false;
        }
        let backing = self.record(Inference::Spread, component.members(), || Some(Vec::new()));
        self.raise_to_infinity(component, backing);
        true
    }

    fn precise(&self, variable: Variable) -> Option<&Precise> {
        self.precise.get(variable.index())?.as_deref()
    }

    fn precise_mut(&mut self, variable: Variable) -> &mut Precise {
        self.precise.resize_with(self.doubles.len(), || None);
        let ends = self.in_doubles(variable);
        self.precise[variable.index()].get_or_insert_with(|| {
            Box::new(Precise { lower: Float::from_f64(ends.lower), upper: Float::from_f64(ends.upper), exact: None })
        })
    }

    #[inline]
    fn raise_in_doubles(&mut self, variable: Variable, lower: f64, backing: Backing) {
        if self.precise(variable).is_some() {
            self.raise(variable, Float::from_f64(lower), backing);
        } else if lower > self.in_doubles(variable).lower {
            self.doubles[variable.index()].lower = lower;
            self.note_backing(variable, Side::Lower, backing);
        }
    }

    #[inline]
    fn cap_in_doubles(&mut self, variable: Variable, upper: f64, backing: Backing) {
        if self.precise(variable).is_some() {
            self.cap(variable, Float::from_f64(upper), backing);
        } else if upper < self.in_doubles(variable).upper {
            self.doubles[variable.index()].upper = upper;
            self.note_backing(variable, Side::Upper, backing);
        }
    }

    fn raise(&mut self, variable: Variable, lower: Float, backing: Backing) {
        let precise = self.precise_mut(variable);
        if lower > precise.lower {
            // Intervals of doubles need a finite lower end.
            let double = Rounding::down(DOUBLE_BITS).double(&lower).min(f64::MAX);
            precise.lower = lower;
            self.doubles[variable.index()].lower = double;
            self.note_backing(variable, Side::Lower, backing);
        }
    }

    fn cap(&mut self, variable: Variable, upper: Float, backing: Backing) {
        let precise = self.precise_mut(variable);
        if upper < precise.upper {
            let double = Rounding::up(DOUBLE_BITS).double(&upper);
            precise.upper = upper;
            self.doubles[variable.index()].upper = double;
            self.note_backing(variable, Side::Upper, backing);
        }
    }

    fn raise_to_infinity(&mut self, component: Component<'_>, backing: Backing) {
        for member in component.members() {
            self.raise(member, Float::INFINITY, backing);
        }
    }
}
