//! Weighs the averages of the bottom components by the probabilities of entering them.

use ppda_core::{Enclosure, Goal, Need, Quantity, Rational, Stop, Task, Value, Variable};
use rustc_hash::FxHashMap;

use super::approach::Approach;
use super::chain::Chain;
use super::cut;
use super::cycle::Cycles;
use super::long_calls::{Average, Bottom};
use super::rates::Rates;
use crate::error::Result;
use crate::ids::{ComponentId, NodeId};
use crate::measure::{Measure, is_enough};
use crate::options::value_need;
use crate::product::{Equations, Meaning, ProductSystem};
use crate::run::Run;
use crate::solving::{self, Purpose, Wanted};

/// The parts of a mixture are this many bits finer than the whole: at first, and while a threshold stays open.
const EXTRA_BITS: [u32; 3] = [2, 64, 512];

pub(super) fn measure(
    run: &mut Run<'_>,
    chain: &Chain<'_>,
    rates: &Rates,
    bottoms: &[Bottom],
    wanted: Wanted<'_>,
) -> Result<Measure> {
    if bottoms.iter().any(|bottom| matches!(bottom.average, Average::Infinite)) {
        return Ok(Measure::proved(Enclosure::INFINITE));
    }
    if let Some(measure) = without_equations(bottoms).filter(|_| !rates.is_height) {
        return Ok(measure);
    }
    let with_cycles = bottoms.iter().filter(|bottom| matches!(bottom.average, Average::OfCycle));
    let with_cycles: Vec<ComponentId> = with_cycles.map(|bottom| bottom.component).collect();
    let cuts = cut::choose(run, chain, &with_cycles, wanted.about)?;
    let cycles = Cycles::new(chain, &cuts);
    let is_sure = |node| chain.terminations.is_sure(node);
    if let [Bottom { average: Average::OfCycle, .. }] = bottoms {
        let define = |equations: &mut Equations<'_>| {
            let average = cycles.averages(rates, equations)?[0];
            if !rates.is_height {
                return Ok(average);
            }
            let floor = Approach::new(chain, equations)?.floor(equations)?;
            let sum = equations.fresh(Meaning::Single("height"));
            equations.add(sum, None, &[], &[average.plus]);
            equations.add(sum, None, &[], &[&[floor], average.divisor.as_slice()].concat());
            Ok(Quantity::new(sum, None, average.divisor))
        };
        return solving::measure(run, chain.summary, is_sure, wanted, define);
    }
    let mut equations = Equations::new(chain.summary, is_sure, None, run.budget())?;
    let averages = cycles.averages(rates, &mut equations)?;
    let approach = Approach::new(chain, &mut equations)?;
    let mut mixture = Mixture::new(&approach, bottoms, &cuts, averages, &mut equations)?;
    if rates.is_height {
        mixture.summands.push(vec![Factor::Solved(mixture.quantities.len())]);
        mixture.quantities.push(approach.floor(&mut equations)?.into());
    }
    mixture.measure(run, &equations.build()?, wanted)
}

/// The value, if neither a cycle nor the probability of entering a component bears on it.
fn without_equations(bottoms: &[Bottom]) -> Option<Measure> {
    match &bottoms.first()?.average {
        Average::Known(rate) => {
            let agrees = |bottom: &Bottom| matches!(&bottom.average, Average::Known(other) if other == rate);
            bottoms.iter().all(agrees).then(|| Measure::exactly(rate.clone()))
        }
        Average::Within(span, cause) if bottoms.len() == 1 => {
            Some(Measure { value: Value::Proved(span.enclosure()), stop: Stop::Undecided((*cause).to_owned()) })
        }
        Average::Within(..) | Average::OfCycle | Average::Infinite => None,
    }
}

/// A factor of a summand.
enum Factor {
    /// The quantity at this place.
    Solved(usize),
    Bounds(Enclosure),
}

/// A sum of products of quantities.
#[derive(Default)]
struct Mixture {
    quantities: Vec<Quantity>,
    summands: Vec<Vec<Factor>>,
    /// Why the average of some component is known only within bounds.
    obstacle: Option<&'static str>,
}

/// The calls that enter some bottom components. A run stays there unless the call returns.
struct Entrance {
    entries: Variable,
    returns: Option<Variable>,
    /// The node that the variables are named after, unless they serve all components with a known average.
    named_after: Option<NodeId>,
}

impl Entrance {
    fn meaning(quantity: &'static str, named_after: Option<NodeId>) -> Meaning {
        named_after.map_or(Meaning::Single(quantity), |node| Meaning::OfNode(quantity, node))
    }

    fn new(named_after: Option<NodeId>, equations: &mut Equations<'_>) -> Self {
        Self { entries: equations.fresh(Self::meaning("entries", named_after)), returns: None, named_after }
    }

    fn returns(&mut self, equations: &mut Equations<'_>) -> Variable {
        *self.returns.get_or_insert_with(|| equations.fresh(Self::meaning("returns", self.named_after)))
    }
}

impl Mixture {
    /// `averages` are those of the `cuts`, which come in the order of their components among the `bottoms`.
    fn new(
        approach: &Approach<'_>,
        bottoms: &[Bottom],
        cuts: &[NodeId],
        averages: Vec<Quantity>,
        equations: &mut Equations<'_>,
    ) -> Result<Self> {
        let mut mixture = Self { quantities: averages, ..Self::default() };
        // All the components with a known average share the first entrance, where that average weighs each call.
        let mut entrances = vec![Entrance::new(None, equations)];
        let mut factors = vec![Factor::Bounds(Enclosure::exactly(Rational::ONE))];
        let mut ways_in = FxHashMap::default();
        let mut cuts = cuts.iter().copied().enumerate();
        for bottom in bottoms {
            let (factor, named_after) = match &bottom.average {
                Average::Known(rate) => {
                    ways_in.insert(bottom.component, (0, rate.clone()));
                    continue;
                }
                Average::OfCycle => {
                    let Some((place, cut)) = cuts.next() else { unreachable!("each cycle has a cut") };
                    (Factor::Solved(place), Some(cut))
                }
                Average::Within(span, cause) => {
                    mixture.obstacle = Some(cause);
                    (Factor::Bounds(span.enclosure()), first_by_name(approach.chain, bottom.component))
                }
                Average::Infinite => {
                    (Factor::Bounds(Enclosure::INFINITE), first_by_name(approach.chain, bottom.component))
                }
            };
            ways_in.insert(bottom.component, (entrances.len(), Rational::ONE));
            entrances.push(Entrance::new(named_after, equations));
            factors.push(factor);
        }
        add_entries(approach, &ways_in, &mut entrances, equations)?;
        for (entrance, factor) in entrances.iter().zip(factors) {
            mixture.summands.push(vec![Factor::Solved(mixture.quantities.len()), factor]);
            mixture.quantities.push(Quantity::new(entrance.entries, entrance.returns, None));
        }
        Ok(mixture)
    }

    fn measure(&self, run: &mut Run<'_>, product: &ProductSystem<'_>, wanted: Wanted<'_>) -> Result<Measure> {
        let mut need = value_need(run.options());
        let mut measure = Measure::proved(Enclosure::UNBOUNDED);
        for extra_bits in EXTRA_BITS {
            let goals: Vec<Goal> = self.quantities.iter().map(|&quantity| Goal::new(quantity, need.clone())).collect();
            let mut task = Task::new(&product.system, &goals);
            task.precision = run.context.precision * &Rational::ratio(1, 2).pow(extra_bits);
            let solution = solving::solve(run, Purpose::Value, product, task, wanted.about)?;
            measure = Measure { value: self.evaluate(&solution.values), stop: solution.stop };
            if let (Some(cause), Stop::Proved | Stop::Converged) = (self.obstacle, &measure.stop) {
                measure.stop = Stop::Undecided(cause.to_owned());
            }
            let is_open = |bounds| !is_enough(bounds, wanted.threshold, run.context.precision);
            if measure.stop != Stop::Proved
                || run.followed().is_some()
                || !measure.value.enclosure().is_some_and(is_open)
            {
                break;
            }
            // Only fractions settle a tie.
            need = Need::Fraction;
        }
        Ok(measure)
    }

    fn evaluate(&self, values: &[Value]) -> Value {
        let mut bounds = Enclosure::exactly(Rational::ZERO);
        let mut estimate = 0.0;
        for summand in &self.summands {
            let mut product = Enclosure::exactly(Rational::ONE);
            let mut estimated_product = 1.0;
            for factor in summand {
                let known = match factor {
                    Factor::Bounds(known) => known,
                    Factor::Solved(place) => match &values[*place] {
                        Value::Proved(known) => known,
                        Value::Estimate(value) => {
                            estimated_product *= value;
                            continue;
                        }
                    },
                };
                product = product.times(known);
            }
            estimate += estimated_product * product.to_f64();
            bounds = bounds.plus(&product);
        }
        if values.iter().all(|value| value.enclosure().is_some()) {
            Value::Proved(bounds)
        } else {
            Value::Estimate(estimate)
        }
    }
}

/// A member that depends as little as possible on the order of the rules.
fn first_by_name(chain: &Chain<'_>, component: ComponentId) -> Option<NodeId> {
    chain.terminations.steps(component).min_by_key(|&node| chain.summary.describe(node))
}

/// Adds the expected numbers of calls from the other states into the bottom components, and of those that return.
///
/// `ways_in` has for each bottom component the place of its entrance, and the weight of a call.
fn add_entries(
    approach: &Approach<'_>,
    ways_in: &FxHashMap<ComponentId, (usize, Rational)>,
    entrances: &mut [Entrance],
    equations: &mut Equations<'_>,
) -> Result<()> {
    let chain = approach.chain;
    let summary = chain.summary;
    for (node, own) in approach.visits() {
        chain.edges(node, |edge| match ways_in.get(&chain.component_of(edge.callee)) {
            None => {}
            Some((_, weight)) if weight.is_zero() => {}
            Some((place, weight)) => {
                let entrance = &mut entrances[*place];
                let scale = edge.rule.map_or(weight.clone(), |rule| weight * summary.rule(rule).probability);
                equations.add_product(entrance.entries, scale.clone(), edge.returned, &[own]);
                if summary.has_outcome(edge.callee) {
                    let total = equations.total(edge.callee);
                    let returns = entrance.returns(equations);
                    equations.add_product(returns, scale, edge.returned, &[own, total]);
                }
            }
        });
        equations.honour_budget()?;
    }
    Ok(())
}
