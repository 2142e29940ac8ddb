//! Guesses rational sums of variables from their bounds, and proves them as [`Inference::Sums`] does.

use std::collections::{BTreeMap, BTreeSet};

use ppda_core::graph::Components;
use ppda_core::relations::{Allowance, Obstruction, Relations, Sum};
use ppda_core::{Budget, Decomposition, Float, Inference, Rational, Rounding, Step, Variable};
use ppda_solver_interval::Bounds;

use crate::guess::fraction_between;

/// Bits beyond those of the pass, so that rounding stays far below the widths of the bounds.
const GUARD_BITS: usize = 16;
/// The rounds of iteration that may lead to a `u` with `f(u) < u`. At a critical point none does.
const MOST_ROUNDS: usize = 200;
/// A number with a larger binary exponent is too long to write into a step.
const LARGEST_EXPONENT: u64 = 1 << 16;

/// How a set of outcomes, or a family, is cut into sums.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    /// Each outcome that looks rational stands alone, and the rest form one sum.
    Fine,
    /// All form one sum, which serves where an outcome is rational by coincidence.
    Whole,
}

/// What the search reads.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a, 's> {
    pub(crate) decomposition: &'a Decomposition<'s>,
    pub(crate) bounds: &'a Bounds<'s>,
    pub(crate) bits: usize,
    pub(crate) budget: &'a Budget,
}

/// Adds the sums that can be proved among the `open` variables, and returns their step if there are any.
pub(crate) fn find_sums(
    scene: Scene<'_, '_>,
    open: &[Variable],
    grouping: Grouping,
    relations: &mut Relations,
    work: &mut Allowance<'_>,
) -> Result<Option<Step>, Obstruction> {
    let mut sums = Vec::new();
    for sum in scene.guess_sums(open, grouping) {
        if relations.sum_of(&sum.members, work)?.is_none() {
            sums.push(sum);
        }
    }
    // Each sum may rest on the others, so all are tested again whenever one drops out.
    while !sums.is_empty() {
        let unfolded = scene.variables_to_unfold(open, &sums);
        let preserved = relations.preserved(scene.bounds.system(), &sums, &unfolded, work)?;
        if preserved.contains(&false) {
            sums = sums.into_iter().zip(preserved).filter_map(|(sum, holds)| holds.then_some(sum)).collect();
            continue;
        }
        let members = sums.iter().flat_map(|sum| &sum.members);
        let variables: Vec<Variable> = unfolded.iter().chain(members).copied().collect();
        let ceiling = scene.ceiling(&variables, work)?;
        if !ceiling.not_strict.is_empty() {
            let count_before = sums.len();
            sums.retain(|sum| !sum.members.iter().any(|member| ceiling.not_strict.contains(member)));
            if sums.len() == count_before {
                return Ok(None);
            }
            continue;
        }
        let Some(step) = write_step(variables, &sums, &ceiling.point) else { return Ok(None) };
        for sum in &sums {
            relations.accept_sum(&sum.members, &sum.total, work)?;
        }
        return Ok(Some(step));
    }
    Ok(None)
}

/// The step, unless a number is too long or a total is out of reach below `u`. The members come last in `variables`.
fn write_step(variables: Vec<Variable>, sums: &[Sum], point: &BTreeMap<Variable, Float>) -> Option<Step> {
    let u: Vec<Rational> =
        variables.iter().map(|variable| point[variable].to_rational(LARGEST_EXPONENT)).collect::<Option<_>>()?;
    let member_count: usize = sums.iter().map(|sum| sum.members.len()).sum();
    let mut labels = vec![Rational::ZERO; variables.len() - member_count];
    let mut totals = labels.clone();
    for (sum, label) in sums.iter().zip(1..) {
        let rows = labels.len()..labels.len() + sum.members.len();
        if Rational::sum(&u[rows.clone()]) < sum.total {
            return None;
        }
        labels.resize(rows.end, Rational::from(label));
        totals.resize(rows.end, sum.total.clone());
    }
    Some(Step { rule: Inference::Sums, variables, vectors: vec![labels, totals, u] })
}

/// A candidate for `u`.
struct Ceiling {
    point: BTreeMap<Variable, Float>,
    /// The rows in which `f(u) < u` is not proved.
    not_strict: BTreeSet<Variable>,
}

impl Scene<'_, '_> {
    fn rounding(&self) -> Rounding {
        Rounding::up(self.bits + GUARD_BITS)
    }

    /// Disjoint sums whose bounds hold a simple fraction.
    fn guess_sums(&self, open: &[Variable], grouping: Grouping) -> Vec<Sum> {
        let mut sums = Vec::new();
        let system = self.bounds.system();
        let mut set_of = BTreeMap::new();
        for (set, members) in system.outcomes().map(|(outcomes, _)| outcomes).chain(system.families()).enumerate() {
            set_of.extend(members.iter().map(|&member| (member, set)));
        }
        let mut sets: BTreeMap<usize, Vec<Variable>> = BTreeMap::new();
        for &variable in open {
            let set = set_of.get(&variable).copied();
            let may_stand_alone = set.is_none() || grouping == Grouping::Fine;
            if may_stand_alone && let Some(sum) = self.guess_sum(&[variable]) {
                sums.push(sum);
            } else if let Some(set) = set {
                sets.entry(set).or_default().push(variable);
            }
        }
        for members in sets.values_mut() {
            members.sort_unstable();
            // In a model's equations the last outcome is the goal, and the ways to return may have a sum without it.
            let all_but_last = &members[..members.len() - 1];
            sums.extend(self.guess_sum(members).or_else(|| self.guess_sum(all_but_last)));
        }
        sums
    }

    fn guess_sum(&self, members: &[Variable]) -> Option<Sum> {
        self.budget.check().ok()?;
        let end = |side: Rounding| {
            let mut sum = Float::ZERO;
            for &member in members {
                sum = side.add(&sum, &self.bounds.bound(member, side));
            }
            sum
        };
        let total = fraction_between(&end(self.rounding().opposite()), &end(self.rounding()))?;
        Some(Sum { members: members.to_vec(), total })
    }

    /// The other variables through which members depend on themselves, each after those that it reads.
    ///
    /// One that lies on a cycle of such variables cannot be written out. A complete outcome says more by its sum.
    fn variables_to_unfold(&self, open: &[Variable], sums: &[Sum]) -> Vec<Variable> {
        let system = self.bounds.system();
        let members: BTreeSet<Variable> = sums.iter().flat_map(|sum| &sum.members).copied().collect();
        let components: BTreeSet<usize> = members.iter().map(|&member| self.decomposition.index_of(member)).collect();
        let mut candidates = BTreeSet::new();
        for &variable in open {
            let is_complete = self.bounds.outcomes(variable).is_some_and(|(_, is_complete)| is_complete);
            let is_between =
                components.contains(&self.decomposition.index_of(variable)) && !members.contains(&variable);
            if is_between && !is_complete {
                candidates.insert(variable);
            }
        }
        let number = |variable: &Variable| variable.index() as u32;
        let reads = |vertex: u32| {
            let factors = system.dependencies(Variable::new(vertex as usize));
            factors.iter().filter(|factor| candidates.contains(factor)).map(number)
        };
        let order = Components::new(system.variable_count(), candidates.iter().map(number), reads);
        let mut unfolded = Vec::new();
        for component in order.members.iter() {
            if let [vertex] = *component
                && !reads(vertex).any(|read| read == vertex)
            {
                unfolded.push(Variable::new(vertex as usize));
            }
        }
        unfolded
    }

    /// Raises the upper bounds until `f(u) < u`, by iterating `f` with a small surcharge.
    fn ceiling(&self, variables: &[Variable], work: &mut Allowance<'_>) -> Result<Ceiling, Obstruction> {
        let up = self.rounding();
        let point = variables.iter().map(|&variable| (variable, self.bounds.bound(variable, up))).collect();
        let mut ceiling = Ceiling { point, not_strict: BTreeSet::new() };
        for _ in 0..MOST_ROUNDS {
            ceiling.not_strict.clear();
            for &variable in variables {
                work.spend(self.bounds.system().terms(variable).len())?;
                let image = self.image(variable, &ceiling.point);
                if image >= ceiling.point[&variable] {
                    ceiling.not_strict.insert(variable);
                    let surcharge = image.scaled(-(self.bits as i64) / 2);
                    ceiling.point.insert(variable, up.add(&image, &surcharge));
                }
            }
            // A round without a change has tested every row at the same point.
            if ceiling.not_strict.is_empty() {
                break;
            }
        }
        Ok(ceiling)
    }

    /// An upper bound on one row of `f`, with the variables outside `point` at their upper bounds.
    fn image(&self, variable: Variable, point: &BTreeMap<Variable, Float>) -> Float {
        let up = self.rounding();
        let mut sum = Float::ZERO;
        for term in self.bounds.system().terms(variable) {
            let mut product = up.rational(term.coefficient);
            for factor in term.factors {
                let value = point.get(factor).cloned().unwrap_or_else(|| self.bounds.bound(*factor, up));
                product = up.mul(&product, &value);
            }
            sum = up.add(&sum, &product);
        }
        sum
    }
}
