//! Weighs the averages of the bottom components by the probabilities of entering them.

use ppda_core::{Enclosure, Goal, Need, Quantity, Rational, Stop, Task, Value, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::approach::Approach;
use super::chain::Chain;
use super::cut;
use super::cycle::{Cycle, Cycles};
use super::long_calls::{Average, Bottom, Fates, Level};
use super::rates::Rates;
use crate::cost::Slope;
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
    fates: &Fates,
    wanted: Wanted<'_>,
) -> Result<Measure> {
    let Fates::Finite { bottoms, lingering } = fates else { return Ok(Measure::proved(Enclosure::INFINITE)) };
    let is_level_idle = bottoms.iter().all(|bottom| matches!(bottom.level, Level::Idle)) && lingering.is_empty();
    if let Some(measure) = without_equations(bottoms).filter(|_| is_level_idle) {
        return Ok(measure);
    }
    let cuts = choose_cuts(run, chain, rates, bottoms, wanted.about)?;
    let cycles = Cycles::new(chain, &cuts);
    let is_sure = |node| chain.terminations.is_sure(node);
    if let [bottom @ Bottom { average: Average::OfCycle, .. }] = &bottoms[..]
        && lingering.is_empty()
    {
        let define = |equations: &mut Equations<'_>| {
            let cycle = cycles.add(rates, equations)?[0];
            only_average(chain, rates, bottom, cycle, equations)
        };
        return solving::measure(run, chain.summary, is_sure, wanted, define);
    }
    let mut equations = Equations::new(chain.summary, is_sure, None, run.budget())?;
    let cycles = cycles.add(rates, &mut equations)?;
    let approach = Approach::new(chain, &mut equations)?;
    let mut mixture = Mixture::new(&approach, bottoms, &cycles, &mut equations)?;
    if let Some(slope) = rates.reward.slope() {
        mixture.add_levels(&approach, slope, bottoms, &cycles, &mut equations)?;
    }
    if !lingering.is_empty() {
        let share = mixture.solved(lingering.share(chain, &mut equations)?);
        mixture.summands.push(vec![share]);
    }
    mixture.measure(run, &equations.build()?, wanted)
}

/// A cut for each of the `bottoms` whose average is that of its cycles.
fn choose_cuts(
    run: &mut Run<'_>,
    chain: &Chain<'_>,
    rates: &Rates,
    bottoms: &[Bottom],
    about: &str,
) -> Result<Vec<NodeId>> {
    let with_cycles = bottoms.iter().filter(|bottom| matches!(bottom.average, Average::OfCycle));
    let with_cycles: Vec<ComponentId> = with_cycles.map(|bottom| bottom.component).collect();
    let with_floors = bottoms.iter().filter(|bottom| matches!(bottom.level, Level::Forgotten));
    let with_floors: FxHashSet<ComponentId> = with_floors.map(|bottom| bottom.component).collect();
    // Cycles are alike only if all start at one level.
    let may_cut = |node: NodeId| {
        !with_floors.contains(&chain.component_of(node))
            || rates.reward.slope().is_some_and(|slope| slope.has_floor(chain.summary, node))
    };
    cut::choose(run, chain, &with_cycles, may_cut, about)
}

/// The average of the only bottom component. As one quotient, it can be compared with a threshold exactly.
fn only_average(
    chain: &Chain<'_>,
    rates: &Rates,
    bottom: &Bottom,
    cycle: Cycle,
    equations: &mut Equations<'_>,
) -> Result<Quantity> {
    let (Level::OfCycle, Some(slope), Some(per_level)) = (&bottom.level, rates.reward.slope(), cycle.reward.slope)
    else {
        return Ok(cycle.rate_of(cycle.reward.cost));
    };
    let level = equations.fresh(Meaning::Single("level"));
    let targets = FxHashMap::from_iter([(bottom.component, (level, Rational::ONE))]);
    Approach::new(chain, equations)?.add_levels(slope, &targets, equations)?;
    let sum = equations.fresh(Meaning::Single("reward"));
    equations.add(sum, None, &[], &[cycle.reward.cost]);
    equations.add(sum, None, &[], &[level, per_level]);
    Ok(cycle.rate_of(sum))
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
        Average::Within(..) | Average::OfCycle => None,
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
    /// The `cycles` come in the order of their components among the `bottoms`.
    fn new(
        approach: &Approach<'_>,
        bottoms: &[Bottom],
        cycles: &[Cycle],
        equations: &mut Equations<'_>,
    ) -> Result<Self> {
        let mut mixture = Self::default();
        // All the components with a known average share the first entrance, where that average weighs each call.
        let mut entrances = vec![Entrance::new(None, equations)];
        let mut factors = vec![Factor::Bounds(Enclosure::exactly(Rational::ONE))];
        let mut ways_in = FxHashMap::default();
        let mut cycles = cycles.iter();
        for bottom in bottoms {
            let (factor, named_after) = match &bottom.average {
                Average::Known(rate) => {
                    ways_in.insert(bottom.component, (0, rate.clone()));
                    continue;
                }
                Average::OfCycle => {
                    let Some(cycle) = cycles.next() else { unreachable!("each cycle has a cut") };
                    (mixture.solved(cycle.rate_of(cycle.reward.cost)), Some(cycle.cut))
                }
                Average::Within(span, cause) => {
                    mixture.obstacle = Some(cause);
                    (Factor::Bounds(span.enclosure()), first_by_name(approach.chain, bottom.component))
                }
            };
            ways_in.insert(bottom.component, (entrances.len(), Rational::ONE));
            entrances.push(Entrance::new(named_after, equations));
            factors.push(factor);
        }
        add_entries(approach, &ways_in, &mut entrances, equations)?;
        for (entrance, factor) in entrances.iter().zip(factors) {
            let probability = mixture.solved(Quantity::new(entrance.entries, entrance.returns, None));
            mixture.summands.push(vec![probability, factor]);
        }
        Ok(mixture)
    }

    fn solved(&mut self, quantity: Quantity) -> Factor {
        self.quantities.push(quantity);
        Factor::Solved(self.quantities.len() - 1)
    }

    /// Adds what the bottom components earn by the levels that runs leave under them.
    fn add_levels(
        &mut self,
        approach: &Approach<'_>,
        slope: &Slope,
        bottoms: &[Bottom],
        cycles: &[Cycle],
        equations: &mut Equations<'_>,
    ) -> Result<()> {
        let cycle_of: FxHashMap<ComponentId, &Cycle> =
            cycles.iter().map(|cycle| (approach.chain.component_of(cycle.cut), cycle)).collect();
        // All the components with a known slope share one variable, where that slope weighs each level.
        let known = equations.fresh(Meaning::Single("level"));
        let summand = vec![self.solved(known.into())];
        self.summands.push(summand);
        let mut targets = FxHashMap::default();
        for bottom in bottoms {
            match &bottom.level {
                Level::Idle | Level::Forgotten => {}
                Level::Known(rate) => _ = targets.insert(bottom.component, (known, rate.clone())),
                Level::OfCycle => {
                    let cycle = cycle_of[&bottom.component];
                    let Some(per_level) = cycle.reward.slope else { unreachable!("the component has no floor") };
                    let level = equations.fresh(Meaning::OfNode("level", cycle.cut));
                    let summand = vec![self.solved(level.into()), self.solved(cycle.rate_of(per_level))];
                    self.summands.push(summand);
                    targets.insert(bottom.component, (level, Rational::ONE));
                }
            }
        }
        if targets.is_empty() { Ok(()) } else { approach.add_levels(slope, &targets, equations) }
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
