//! `ppda check --posterior`: the distribution of a program's variables when it returns.

use ppda::{Answer, Checker, Enclosure, Options, Rational, Value};
use ppda_miniprob::Outcome as Ending;

use crate::Outcome;
use crate::args::Check;
use crate::report::{Report, Row, Subject};
use crate::session::Session;

pub(super) fn run(args: &Check, options: Options, report: &Report, session: &Session) -> Outcome {
    let program = args.model.open(&session.budget)?.program()?;
    session.warn(program.warnings());
    let names: Vec<String> = args.posterior.iter().map(|name| name.trim().to_owned()).collect();
    let (posterior, prover) = (program.translate_posterior(&names, &session.budget)?, args.solving.smt.prover());
    let precision = options.precision.clone();
    let endings =
        Checker::new(posterior.model(), &prover).with_options(options).with_budget(session.budget.clone()).endings()?;
    let mut outcomes: Vec<(Ending, Enclosure)> =
        endings.states.into_iter().map(|(state, chance)| (posterior.outcome(state), chance)).collect();
    if outcomes.iter().all(|(ending, _)| *ending != Ending::Failed) {
        outcomes.push((Ending::Failed, Enclosure::exactly(Rational::ZERO)));
    }
    outcomes.sort_by(|(a, _), (b, _)| a.cmp(b));
    let subject = |ending: Ending| match ending {
        Ending::Returned(values) => {
            let values: Vec<(String, String)> = names.iter().cloned().zip(values).collect();
            let text = values.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(", ");
            Subject::Ending { text, values: Some(values) }
        }
        Ending::Failed => Subject::Ending { text: "fails".to_owned(), values: None },
    };
    let diverges = (Subject::Ending { text: "diverges".to_owned(), values: None }, endings.never);
    let row = |(subject, chance): (Subject, Enclosure)| {
        let stop = if chance.is_within(&precision) { ppda::Stop::Proved } else { endings.stop.clone() };
        let mut answer = Answer::new(Some(Value::Proved(chance)), stop);
        answer.statistics = endings.statistics.clone();
        Row::new(subject, Default::default(), vec![("", answer)])
    };
    let rows: Vec<Row> =
        outcomes.into_iter().map(|(ending, chance)| (subject(ending), chance)).chain([diverges]).map(row).collect();
    session.finish();
    report.print(&rows, false)
}
