//! Records the evidence for an answer, and answers from evidence alone.

use ppda_core::{Budget, Stop};
use ppda_model::{Model, ModelInternals, Property, Query};

use crate::answer::Answer;
use crate::caches::Caches;
use crate::checker::Checker;
use crate::error::{Error, Result};
use crate::evidence::Evidence;
use crate::options::{Options, working_precision};
use crate::run::{Account, Context, Place, Run, Source};
use crate::{filter, query, termination};

/// Answers a property, and records what was searched for.
///
/// The evidence may fall short of the answer, as where an SMT solver was asked. Only [`follow`] tells what it proves.
pub fn record(checker: &mut Checker<'_>, property: &Property) -> Result<(Answer, Evidence)> {
    let recorded = checker.run_for(property, |run, query| {
        let context = Context { model: &run.model().with_lasting_names(), ..run.context };
        let (first, evidence) = record_once(context, query, Evidence::default())?;
        if evidence.termination.is_empty() {
            return Ok((first, evidence));
        }
        // A reader knows all the lemmas from the start, and so builds other equations than the search did on its way.
        // Go over it again as the reader will.
        let lemmas = Evidence { termination: evidence.termination.clone(), ..Evidence::default() };
        let options = Options { counterexamples: false, ..run.options().clone() };
        let context = Context { options: &options, may_decide_termination: false, ..context };
        match record_once(context, query, lemmas) {
            Ok((second, evidence)) if !second.is_unknown() => {
                Ok((Answer { counterexample: first.counterexample, statistics: first.statistics, ..second }, evidence))
            }
            Ok(_) | Err(Error::Exhausted(_) | Error::Rejected { .. }) => Ok((first, evidence)),
            Err(other) => Err(other),
        }
    });
    match recorded {
        Err(Error::Exhausted(cause)) => Ok((Answer::new(None, Stop::Exhausted(cause)), Evidence::default())),
        result => result,
    }
}

/// Answers with empty caches, after the lemmas on termination that `evidence` starts with.
fn record_once(context: Context<'_>, query: &Query, evidence: Evidence) -> Result<(Answer, Evidence)> {
    let mut account = Account::default();
    let run = &mut Run { context, caches: &mut Caches::default(), account: &mut account };
    termination::follow_lemmas(run, &evidence.termination)?;
    run.account.evidence = Some(evidence);
    let answer = query::answer(run, query)?;
    Ok((answer, account.evidence.unwrap_or_default()))
}

/// What evidence proves of a property. No solver takes part.
pub fn follow(
    model: &Model,
    property: &Property,
    options: &Options,
    evidence: &Evidence,
    budget: &Budget,
) -> Result<Answer> {
    options.validate()?;
    let fitted = filter::fit(model, property, budget)?;
    let context = Context {
        model: &fitted.model.with_lasting_names(),
        options: &Options { counterexamples: false, ..options.clone() },
        budget,
        precision: &working_precision(options),
        sufficient_width: None,
        source: Source::Evidence(evidence),
        may_decide_termination: false,
        place: Place::default(),
    };
    let run = &mut Run { context, caches: &mut Caches::default(), account: &mut Account::default() };
    termination::follow_lemmas(run, &evidence.termination)?;
    query::answer(run, fitted.property.query())
}
