//! Potentials that tell what a null-recurrent recursion earns.

use ppda_core::{Budget, Rational};

use crate::cost::{Earnings, of_step};
use crate::error::Result;
use crate::ids::{ComponentId, NodeId};
use crate::knowledge::Effort;
use crate::longrun::chain::Chain;
use crate::longrun::rates::Rates;
use crate::product::Kind;
use crate::termination::{Echelon, FiniteCalls, Form, Region, Unknown};

/// A number in the equations of a potential. Elimination solves for the earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Number {
    Potential(Unknown),
    Average,
    One,
}

/// The `g` for which each step in a recursion lowers some potential on average by its reward less `g` times its time.
///
/// The potential is bounded by a multiple of the number of open calls. These all return, so that number grows more
/// slowly than the time. Over long stretches the expected reward per unit of time therefore tends to `g`.
pub(super) fn average(
    chain: &Chain<'_>,
    rates: &Rates,
    recursion: ComponentId,
    budget: &Budget,
) -> Result<Option<Rational>> {
    // A call may earn something, so none counts as a single step.
    let finite_calls = &FiniteCalls::default();
    let Some(start) = chain.members(recursion).next() else { return Ok(None) };
    let region = &Region::new(&chain.terminations, finite_calls, start, budget)?;
    let search = Search { chain, region, budget };
    search.average(&rates.reward, &rates.time, |_| None)
}

/// The search for a potential of a recursion.
pub(super) struct Search<'a> {
    pub(super) chain: &'a Chain<'a>,
    pub(super) region: &'a Region<'a>,
    pub(super) budget: &'a Budget,
}

impl<'a> Search<'a> {
    /// The `g` of [`average`]. `weight` may fix the weights of growing calls.
    pub(super) fn average(
        &self,
        reward: &Earnings,
        time: &Earnings,
        weight: impl Fn(NodeId) -> Option<Rational>,
    ) -> Result<Option<Rational>> {
        let summary = self.chain.summary;
        let fall = |node| {
            Form::from([
                (Number::One, of_step(reward, summary, node)),
                (Number::Average, -&of_step(time, summary, node)),
            ])
        };
        let Some(echelon) = self.eliminate(fall, weight)? else { return Ok(None) };
        Ok(echelon.definition(&Number::Average).map(|average| average.get(&Number::One).cloned().unwrap_or_default()))
    }

    /// The equations of a potential that each step lowers on average by its `fall`, if they have a solution.
    pub(super) fn eliminate(
        &self,
        fall: impl Fn(NodeId) -> Form<Number>,
        weight: impl Fn(NodeId) -> Option<Rational>,
    ) -> Result<Option<Echelon<'a, Number>>> {
        let mut echelon = Echelon::new(Effort::Full, self.budget);
        for &node in self.region.nodes() {
            let mut equations: Vec<Form<Number>> = Vec::new();
            if let Some(unknown @ Unknown::Weight(_)) = self.region.weight(node)
                && let Some(weight) = weight(node)
            {
                equations.push(Form::from([(Number::Potential(unknown), Rational::ONE), (Number::One, -&weight)]));
            }
            for drift in self.region.equations(node) {
                let is_step = self.chain.summary.kind(node) == Kind::Step;
                let mut equation = if is_step { fall(node) } else { Form::new() };
                equation.extend(drift.into_iter().map(|(unknown, factor)| (Number::Potential(unknown), factor)));
                equations.push(equation);
            }
            for mut equation in equations {
                equation.retain(|_, factor| !factor.is_zero());
                // To solve for 1 is to find a contradiction.
                if !echelon.insert(equation)? || echelon.definition(&Number::One).is_some() {
                    return Ok(None);
                }
            }
        }
        Ok(Some(echelon))
    }
}
