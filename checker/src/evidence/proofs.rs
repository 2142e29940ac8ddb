//! Carries proofs between numbered and named variables.

use ppda_core::proof::{Bounds, Proof, Rejection, Step};
use ppda_core::{Budget, Enclosure, Goal, System, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::data::SystemProof;
use super::names::Names;
use crate::error::{Error, Result};
use crate::ids::NodeId;
use crate::product::{Meaning, ProductSystem, Summary};

impl SystemProof {
    /// A solver's proof, with the names that `name` gives its variables.
    pub fn new(proof: Proof, name: impl Fn(Variable) -> String) -> Self {
        let mut named = Self { steps: proof.steps, ..Self::default() };
        let mut places: FxHashMap<Variable, Variable> = FxHashMap::default();
        for variable in named.steps.iter_mut().flat_map(|step| &mut step.variables) {
            *variable = *places.entry(*variable).or_insert_with(|| {
                named.variables.push(name(*variable));
                Variable::new(named.variables.len() - 1)
            });
        }
        named
    }

    /// The bounds that it proves for a system whose variables have these names. `part` is what a rejection calls it.
    pub fn check(
        &self,
        system: &System,
        name: impl Fn(Variable) -> String,
        part: &str,
        budget: &Budget,
    ) -> Result<Bounds> {
        let rejected = |cause: String| Error::Rejected { part: part.to_owned(), cause };
        let variables = self.find_variables(system, name, budget)?;
        let mut steps = Vec::new();
        for (place, step) in self.steps.iter().enumerate() {
            let malformed = || rejected(format!("step {} does not fit its variables", place + 1));
            steps.push(restricted(step, &variables).ok_or_else(malformed)?);
        }
        steps.retain(|step| !step.variables.is_empty());
        ppda_core::proof::check(system, &Proof::new(steps), budget).map_err(|rejection| match rejection {
            Rejection::Exhausted(cause) => cause.into(),
            other => rejected(other.to_string()),
        })
    }

    /// The system's variable for each name of the proof, if it has one.
    fn find_variables(
        &self,
        system: &System,
        name: impl Fn(Variable) -> String,
        budget: &Budget,
    ) -> Result<Vec<Option<Variable>>> {
        let places: FxHashMap<&str, usize> =
            self.variables.iter().enumerate().map(|(place, name)| (name.as_str(), place)).collect();
        let mut variables = vec![None; self.variables.len()];
        let mut ticker = budget.ticker("naming variables", Some(system.variable_count() as u64));
        for variable in system.variables() {
            ticker.tick(1)?;
            if let Some(&place) = places.get(name(variable).as_str()) {
                variables[place] = Some(variable);
            }
        }
        Ok(variables)
    }
}

/// A solver's proof about a product, with its variables named.
pub(crate) fn name_proof(product: &ProductSystem<'_>, proof: Proof) -> SystemProof {
    let (names, witnesses) = Names::for_writing(product.summary);
    let named = SystemProof::new(proof, |variable| names.variable(product.meanings.of(variable)));
    SystemProof { stacks: witnesses.stacks, histories: witnesses.histories, ..named }
}

/// A choice of nodes, as a proof without steps whose variables name them with their `role`.
pub(crate) fn name_nodes(summary: &Summary<'_>, role: &'static str, nodes: &[NodeId]) -> SystemProof {
    let (names, witnesses) = Names::for_writing(summary);
    let variables = nodes.iter().map(|&node| names.variable(Meaning::OfNode(role, node))).collect();
    SystemProof { variables, ..witnesses }
}

/// Those of the `candidates` that [`name_nodes`] has named.
pub(crate) fn find_nodes(
    summary: &Summary<'_>,
    role: &'static str,
    named: &SystemProof,
    candidates: impl Iterator<Item = NodeId>,
) -> FxHashSet<NodeId> {
    let names = Names::for_reading(summary, named);
    let chosen: FxHashSet<&String> = named.variables.iter().collect();
    candidates.filter(|&node| chosen.contains(&names.variable(Meaning::OfNode(role, node)))).collect()
}

/// The bounds that a named proof gives the goals. `part` is what a rejection calls it.
pub(crate) fn check_proof(
    product: &ProductSystem<'_>,
    proof: &SystemProof,
    goals: &[Goal],
    part: &str,
    budget: &Budget,
) -> Result<Vec<Enclosure>> {
    let names = Names::for_reading(product.summary, proof);
    let name = |variable: Variable| names.variable(product.meanings.of(variable));
    let bounds = proof.check(&product.system, name, part, budget)?;
    goals.iter().map(|goal| Ok(bounds.enclose_within(goal.quantity, budget)?)).collect()
}

/// A step over the system's variables, without the rows of those that the system lacks.
///
/// A release that knows more values in advance has fewer variables. What is left of the step is checked like any other.
fn restricted(step: &Step, variables: &[Option<Variable>]) -> Option<Step> {
    if step.vectors.iter().any(|vector| vector.len() != step.variables.len()) {
        return None;
    }
    let mut kept = Step { rule: step.rule, variables: Vec::new(), vectors: vec![Vec::new(); step.vectors.len()] };
    for (row, place) in step.variables.iter().enumerate() {
        let Some(variable) = *variables.get(place.index())? else { continue };
        kept.variables.push(variable);
        for (kept_vector, vector) in kept.vectors.iter_mut().zip(&step.vectors) {
            kept_vector.push(vector[row].clone());
        }
    }
    Some(kept)
}
