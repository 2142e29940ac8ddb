//! Proves that a program does the same in one phase at every level of a tail.

use ppda_core::Rational;
use ppda_formats::{Error, Source};

use super::ray::{Ray, Trend, Unrest};
use crate::program::{Assignment, Earned, Expression, RewardItem, Span, VariableId};
use crate::translate::Task;
use crate::translate::compiled::variables_of;
use crate::translate::failure::display_valuation;
use crate::translate::observed::{Observation, Observed};
use crate::translate::record::Recorder;

/// An expression that is not shown to repeat.
pub(super) struct Breach {
    pub(super) span: Span,
    /// What it belongs to, unless that is a command.
    pub(super) observation: Option<Observation>,
    rule: Rule,
}

#[derive(Clone, Copy)]
enum Rule {
    Guard,
    Weight,
    UpdateOfCounter,
    UpdateOfOther(VariableId),
    Condition,
    Reward,
}

pub(super) enum Finding {
    Repeats,
    /// It may repeat in a wider layout.
    Unsettled(Unrest),
    Breaks(Breach),
}

pub(super) struct Repetition<'a> {
    task: Task<'a>,
    observed: &'a Observed,
    counter: VariableId,
    /// Those that read the counter.
    guards: Vec<&'a Expression>,
}

impl<'a> Repetition<'a> {
    pub(super) fn new(task: Task<'a>, observed: &'a Observed, counter: VariableId) -> Self {
        let commands = task.program.modules.iter().flat_map(|module| &module.commands);
        let guards = commands.map(|command| &command.guard).filter(|guard| variables_of(guard).contains(&counter));
        Self { task, observed, counter, guards: guards.collect() }
    }

    /// Examines the states `base + k * shift` of the counter. The current state of the `recorder` must be `base`.
    pub(super) fn examine(&self, base: &[i64], shift: i64, recorder: &Recorder) -> Finding {
        let mut direction = vec![0; base.len()];
        direction[self.counter.0] = shift;
        let mut ray = Ray::new(base, &direction);
        let outcome = self.commands(&mut ray, shift, recorder).and_then(|()| self.observations(&mut ray, recorder));
        match outcome {
            _ if ray.unrest != Unrest::NONE => Finding::Unsettled(ray.unrest),
            Ok(()) => Finding::Repeats,
            Err(breach) => Finding::Breaks(breach),
        }
    }

    fn commands(&self, ray: &mut Ray, shift: i64, recorder: &Recorder) -> Result<(), Breach> {
        let breach = |span: &Span, rule| Err(Breach { span: span.clone(), observation: None, rule });
        for guard in &self.guards {
            if ray.trend(guard).truth().is_none() {
                return breach(&guard.span, Rule::Guard);
            }
        }
        // With the same guards and weights, the updates that happen at the base are those that happen at every level.
        for (action, update, is_positive) in recorder.stepper.weighed_updates() {
            if !matches!(ray.trend(&update.weight), Trend::Fixed(_)) {
                return breach(&update.weight.span, Rule::Weight);
            }
            if !is_positive || recorder.step.weight_of(action).is_none() {
                continue;
            }
            for Assignment { variable, value, span } in &update.assignments {
                match ray.trend(value) {
                    Trend::Fixed(_) => {}
                    _ if *variable != self.counter => return breach(span, Rule::UpdateOfOther(*variable)),
                    Trend::Line { slope, .. } if slope == Rational::from(i128::from(shift)) => {}
                    _ => return breach(span, Rule::UpdateOfCounter),
                }
            }
        }
        Ok(())
    }

    fn observations(&self, ray: &mut Ray, recorder: &Recorder) -> Result<(), Breach> {
        for observation in self.observed.all().filter(|&observation| !recorder.omits(observation)) {
            let breach =
                |part: &Expression, rule| Breach { span: part.span.clone(), observation: Some(observation), rule };
            let truth = |ray: &mut Ray, part| ray.trend(part).truth().ok_or_else(|| breach(part, Rule::Condition));
            match observation {
                Observation::Label(place) => drop(truth(ray, &self.observed.labels[place].condition)?),
                Observation::Reward(place) => {
                    for item in &self.observed.rewards[place].structure.items {
                        if truth(ray, &item.guard)? && can_be_earned(item, recorder) && !is_linear(ray, &item.value) {
                            return Err(breach(&item.value, Rule::Reward));
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The error for users, where the breach matters in the reachable state `valuation`.
    pub(super) fn refusal(&self, breach: &Breach, valuation: &[i64]) -> Error {
        let variables = &self.task.program.variables;
        let name = &variables[self.counter.0].name;
        let periodic = |what: &str| format!("{what} does not become constant or periodic in `{name}`");
        let complaint = match breach.rule {
            Rule::Guard => periodic("this guard"),
            Rule::Weight => periodic("this weight"),
            Rule::Condition => periodic("this condition"),
            Rule::UpdateOfOther(other) => periodic(&format!("the new value of `{}`", variables[other.0].name)),
            Rule::UpdateOfCounter => format!("this update is neither `{name}` plus a constant nor a constant"),
            Rule::Reward => format!("this reward does not become linear in `{name}`"),
        };
        let source: &Source = match breach.observation {
            Some(Observation::Label(place)) => &self.observed.labels[place].source,
            _ => self.task.source,
        };
        let state = display_valuation(variables, valuation);
        let message = format!("`{name}` grows without bound, and {complaint}, from the state {state} on");
        let hint = format!("give `{name}` a range, or cap it here, as in min({name}, 100)");
        source.error(breach.span.clone(), message).with_hint(hint).into()
    }
}

fn can_be_earned(item: &RewardItem, recorder: &Recorder) -> bool {
    match item.earned {
        Earned::InState => true,
        Earned::OnFiring(action) => recorder.step.weight_of(action).is_some(),
    }
}

/// Whether an amount is `a * level + b`, where the base is level 1. The ray stays unsettled while a or b is negative.
fn is_linear(ray: &mut Ray, amount: &Expression) -> bool {
    let trend = ray.trend(amount);
    let Trend::Line { start, slope } = &trend else { return matches!(trend, Trend::Fixed(_)) };
    if slope.is_negative() {
        ray.sign(&trend);
    } else if start.lower() < slope {
        ray.unrest.settles_at = ray.unrest.settles_at.max(1);
    }
    true
}
