//! What is proved so far about each variable, and the record of why.

use ppda_core::{Component, Enclosure, Float, Inference, Proof, Rational, Rounding, Step, System, Variable};

use crate::{Native, Outward};

/// The longest number, in bits, that a proof may hold.
const PROOF_BITS: u64 = 1 << 20;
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
    pub(crate) doubles: Vec<[f64; 2]>,
    /// Unproved: the method's last proposal.
    pub(crate) estimates: Vec<f64>,
    precise: Vec<Option<Box<Precise>>>,
    outcomes: Vec<u32>,
    /// `None` if no proof is wanted, or if a number was too long for one.
    steps: Option<Vec<Step>>,
}

impl<'a> Bounds<'a> {
    /// What is known before solving: zeros, given bounds, and that probabilities are at most 1.
    pub(crate) fn new(system: &'a System, wants_proof: bool) -> Self {
        let count = system.variable_count();
        let unknown = |variable| [0.0, if system.terms(variable).len() == 0 { 0.0 } else { f64::INFINITY }];
        let mut bounds = Self {
            system,
            doubles: system.variables().map(unknown).collect(),
            estimates: vec![0.0; count],
            precise: Vec::new(),
            outcomes: vec![NO_OUTCOMES; count],
            steps: wants_proof.then(Vec::new),
        };
        for ((members, _), set) in system.outcomes().zip(0..) {
            for member in members {
                bounds.outcomes[member.index()] = set;
                bounds.doubles[member.index()][1] = bounds.doubles[member.index()][1].min(1.0);
            }
        }
        for (variable, lower, upper) in system.given() {
            bounds.doubles[variable.index()] = [Native::enclosing(lower).ends()[0], Native::enclosing(upper).ends()[1]];
            bounds.estimates[variable.index()] = lower.to_f64();
        }
        bounds
    }

    /// The system.
    pub fn system(&self) -> &'a System {
        self.system
    }

    fn precise(&self, variable: Variable) -> Option<&Precise> {
        self.precise.get(variable.index())?.as_deref()
    }

    fn precise_mut(&mut self, variable: Variable) -> &mut Precise {
        self.precise.resize_with(self.doubles.len(), || None);
        let [lower, upper] = self.doubles[variable.index()].map(Float::from_f64);
        self.precise[variable.index()].get_or_insert_with(|| Box::new(Precise { lower, upper, exact: None }))
    }

    /// The bound on one side; an exact value is rounded to that side.
    pub fn bound(&self, variable: Variable, side: Rounding) -> Float {
        match self.precise(variable) {
            Some(Precise { exact: Some(exact), .. }) => side.rational(exact),
            Some(precise) => if side.up { &precise.upper } else { &precise.lower }.clone(),
            None => Float::from_f64(self.doubles[variable.index()][usize::from(side.up)]),
        }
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

    /// Both bounds.
    pub fn enclosure(&self, variable: Variable) -> Enclosure {
        match self.exact(variable) {
            Some(exact) => Enclosure::exactly(exact.clone()),
            None => Enclosure::new(self.bound(variable, Rounding::down(0)), self.bound(variable, Rounding::up(0))),
        }
    }

    /// The outcomes that a variable is one of, and whether they sum to exactly 1.
    pub fn outcomes(&self, variable: Variable) -> Option<(&'a [Variable], bool)> {
        let set = self.outcomes[variable.index()];
        (set != NO_OUTCOMES).then(|| self.system.outcome_set(set as usize))
    }

    /// Takes in bounds proved in doubles.
    #[inline]
    pub(crate) fn narrow(&mut self, variable: Variable, [lower, upper]: [f64; 2]) {
        let known = &mut self.doubles[variable.index()];
        *known = [known[0].max(lower), known[1].min(upper)];
        if self.precise(variable).is_some() {
            self.raise(variable, Float::from_f64(lower));
            self.cap(variable, Float::from_f64(upper));
        }
    }

    /// Takes in a proved lower bound.
    pub(crate) fn raise(&mut self, variable: Variable, lower: Float) {
        let double = Rounding::down(53).double(&lower).min(f64::MAX);
        let precise = self.precise_mut(variable);
        if lower > precise.lower {
            precise.lower = lower;
            self.doubles[variable.index()][0] = double;
        }
    }

    /// Takes in a proved upper bound.
    pub(crate) fn cap(&mut self, variable: Variable, upper: Float) {
        let double = Rounding::up(53).double(&upper);
        let precise = self.precise_mut(variable);
        if upper < precise.upper {
            precise.upper = upper;
            self.doubles[variable.index()][1] = double;
        }
    }

    /// Takes in a fixed point of a component, proved least by `witness` as in [`Inference::Least`].
    pub fn set_exact(&mut self, component: Component<'_>, values: Vec<Rational>, witness: &[Rational]) {
        self.record(Inference::Least, component.members(), || Some(vec![values.clone(), witness.to_vec()]));
        for (member, value) in component.members().zip(values) {
            let ends = Native::enclosing(&value).ends();
            self.estimates[member.index()] = ends[0];
            self.narrow(member, ends);
            self.precise_mut(member).exact = Some(value);
        }
    }

    /// Takes in that a component is infinite, by [`Inference::Growth`] or [`Inference::Spread`].
    pub fn set_infinite(&mut self, component: Component<'_>, rule: Inference, vectors: impl FnOnce() -> Vectors) {
        self.record(rule, component.members(), vectors);
        component.members().for_each(|member| self.raise(member, Float::INFINITY));
    }

    /// Adds a step to the proof, if one is wanted.
    #[inline]
    pub(crate) fn record(
        &mut self,
        rule: Inference,
        variables: impl IntoIterator<Item = Variable>,
        vectors: impl FnOnce() -> Vectors,
    ) {
        if let Some(steps) = &mut self.steps {
            match vectors() {
                Some(vectors) => steps.push(Step { rule, variables: variables.into_iter().collect(), vectors }),
                None => self.steps = None,
            }
        }
    }

    pub(crate) fn into_proof(self) -> Option<Proof> {
        let mut proof = Proof::default();
        proof.steps = self.steps?;
        Some(proof)
    }
}

/// The vectors of a step, unless a number is too long.
pub(crate) type Vectors = Option<Vec<Vec<Rational>>>;

/// Finite floats as the vectors of a step.
pub(crate) fn fractions(vectors: &[&[Float]]) -> Vectors {
    vectors.iter().map(|vector| vector.iter().map(|value| value.to_rational(PROOF_BITS)).collect()).collect()
}
