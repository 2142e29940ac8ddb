//! Settles the termination that the graph leaves open: by a search, or by following a lemma.

use ppda_core::{Rung, Stop, Task};

use super::drift;
use super::finite_calls::FiniteCalls;
use super::inquiry::{Inquiry, Questions, Recursion};
use super::map::Terminations;
use super::martingale::{Claim, Finding};
use crate::error::{Error, Result};
use crate::evidence::{HeadName, NamedMartingale, Names, TerminationLemma, check_proof, name_proof};
use crate::ids::{Memory, NodeId, StackClass};
use crate::knowledge::{BareHead, Effort, Termination};
use crate::product::{Bare, Explorer, Head, Stacks, Summary};
use crate::run::Run;
use crate::solving::{self, Purpose};

const PART: &str = "the proof of termination";

/// What the graph shows, and what is already known of the bare model.
pub(crate) fn known_terminations<'s>(run: &Run<'_>, summary: &'s Summary<'s>) -> Terminations<'s> {
    let mut terminations = Terminations::from_graph(summary);
    if !run.caches.termination.is_empty() {
        terminations.apply(&run.caches.termination);
    }
    terminations
}

/// Settles as much as the effort allows.
pub(crate) fn settle(run: &mut Run<'_>, terminations: &mut Terminations<'_>, effort: Effort) -> Result<()> {
    if !run.context.may_decide_termination {
        return Ok(());
    }
    let mut heads: Vec<BareHead> = terminations.open_heads().into_iter().map(|(_, head)| head).collect();
    heads.retain(|&head| run.caches.termination.is_worth_trying(head, effort));
    if !heads.is_empty() {
        search(run, &heads, effort)?;
    }
    terminations.apply(&run.caches.termination);
    Ok(())
}

/// Settles one node if at all possible, with no more effort than that takes.
pub(crate) fn settle_node(run: &mut Run<'_>, terminations: &mut Terminations<'_>, node: NodeId) -> Result<Termination> {
    for effort in [Effort::Quick, Effort::Full] {
        if terminations.of(node) == Termination::Unknown {
            settle(run, terminations, effort)?;
        }
    }
    Ok(terminations.of(node))
}

/// The error for a termination that stayed unknown.
pub(crate) fn undecided(run: &Run<'_>) -> Error {
    Error::Undecided(open_question(run))
}

/// Why a termination stayed unknown.
pub(crate) fn open_question(run: &Run<'_>) -> String {
    let obstacle = run.caches.termination.obstacle.as_deref().unwrap_or("nothing proves either");
    format!("whether a recursion ends almost surely is open: {obstacle}")
}

fn explore<'r>(run: &mut Run<'r>, heads: &[BareHead]) -> Result<Summary<'r>> {
    let mut monitor = Bare(run.model());
    let mut explorer = Explorer::new(run.model(), Stacks::new(None), &mut monitor);
    for &(state, top) in heads {
        explorer.add_head(Head { state, top, below: StackClass::EMPTY }, Memory::START);
    }
    let summary = explorer.explore(run.budget())?;
    run.count_nodes(&summary);
    Ok(summary)
}

/// Tries these heads, and all that they reach, from the cheapest way to the dearest.
fn search(run: &mut Run<'_>, heads: &[BareHead], effort: Effort) -> Result<()> {
    let summary = &explore(run, heads)?;
    let mut inquiry = Inquiry::new(summary);
    log::debug!("{} recursions may or may not end; trying with {effort:?} effort", inquiry.recursions.len());
    let mut has_drift = false;
    for recursion in inquiry.open_recursions() {
        let Some(sign) = drift::sign(run, &inquiry, recursion) else { continue };
        log::debug!("the drift of the counter {} compares with 0 as {sign:?}", summary.describe(recursion.head));
        inquiry.conclude_from_drift(recursion, sign);
        run.credit(Rung::Drift);
        has_drift = true;
    }
    if has_drift && inquiry.open_recursions().is_empty() {
        inquiry.remember(&mut run.caches.termination, effort);
        return Ok(());
    }
    let mut lemma = TerminationLemma::default();
    let dense = solving::dense_bounds(run, Purpose::Shape, summary);
    let mut questions = inquiry.questions(dense.as_ref(), run.budget())?;
    ask(run, &mut inquiry, &questions, Effort::Quick, &mut lemma)?;
    find_martingales(run, &mut inquiry, effort, &mut lemma)?;
    if effort == Effort::Full && !inquiry.open_recursions().is_empty() {
        if dense.is_some() {
            // Bounds from matrix equations cannot get narrower.
            questions = inquiry.questions(None, run.budget())?;
        }
        ask(run, &mut inquiry, &questions, Effort::Full, &mut lemma)?;
    }
    inquiry.remember(&mut run.caches.termination, effort);
    if let Some(evidence) = &mut run.account.evidence {
        lemma.heads = heads.iter().map(|&(state, top)| HeadName::new(summary.model, state, top)).collect();
        evidence.termination.push(lemma);
    }
    Ok(())
}

fn ask(
    run: &mut Run<'_>,
    inquiry: &mut Inquiry<'_>,
    questions: &Questions<'_>,
    effort: Effort,
    lemma: &mut TerminationLemma,
) -> Result<()> {
    let goals = inquiry.goals(questions);
    if goals.is_empty() {
        return Ok(());
    }
    let mut task = Task::new(&questions.product.system, &goals);
    task.quick = effort == Effort::Quick;
    let bounds = solving::prove(run, task);
    match bounds.stop {
        Stop::Exhausted(cause) => return Err(cause.into()),
        Stop::Proved => {}
        obstacle => run.caches.termination.obstacle = Some(obstacle.to_string()),
    }
    let used_recurrence = inquiry.conclude(questions, &bounds.enclosures);
    if used_recurrence {
        run.credit(Rung::PositiveRecurrence);
    }
    if let Some(proof) = bounds.proof.filter(|_| run.has_evidence()) {
        lemma.proofs.push(name_proof(&questions.product, proof));
    }
    Ok(())
}

fn find_martingales(
    run: &mut Run<'_>,
    inquiry: &mut Inquiry<'_>,
    effort: Effort,
    lemma: &mut TerminationLemma,
) -> Result<()> {
    // With one state this is the spectral-radius test, which the solver has.
    let recursions = inquiry.possibly_critical_recursions();
    if inquiry.summary.controls.len() == 1 || recursions.is_empty() {
        return Ok(());
    }
    let finite_calls = &FiniteCalls::new(&inquiry.terminations, run.budget())?;
    let names = run.has_evidence().then(|| Names::for_writing(inquiry.summary).0);
    let mut findings = Vec::new();
    for recursion in recursions {
        let claim = Claim::new(&inquiry.terminations, finite_calls, recursion.head, run.budget())?;
        let is_open = inquiry.terminations.is_open(recursion.component);
        let effort = if is_open { effort } else { Effort::Quick };
        let Some((martingale, finding)) = claim.search(effort, run.budget())? else { continue };
        log::debug!("the recursion of {} has no drift: {finding:?}", inquiry.summary.describe(recursion.head));
        if is_open {
            run.credit(Rung::Drift);
        }
        findings.push((recursion, finding));
        if let Some(names) = &names {
            let head = inquiry.summary.head(recursion.head);
            lemma.martingales.push(claim.write(&martingale, HeadName::new(run.model(), head.state, head.top), names));
        }
    }
    inquiry.conclude_driftless(&findings);
    Ok(())
}

/// Checks lemmas, and adds what they prove to the cache.
pub(crate) fn follow_lemmas(run: &mut Run<'_>, lemmas: &[TerminationLemma]) -> Result<()> {
    for lemma in lemmas {
        let heads: Option<Vec<BareHead>> = lemma.heads.iter().map(|head| head.find(run.model())).collect();
        let heads = heads.ok_or_else(|| rejected("it names a head that the model lacks"))?;
        let summary = &explore(run, &heads)?;
        let mut inquiry = Inquiry::new(summary);
        let questions = inquiry.questions(None, run.budget())?;
        for proof in &lemma.proofs {
            let bounds = check_proof(&questions.product, proof, &inquiry.goals(&questions), PART, run.budget())?;
            inquiry.conclude(&questions, &bounds);
        }
        let (names, _) = Names::for_writing(summary);
        let mut findings = Vec::new();
        if !lemma.martingales.is_empty() {
            let finite_calls = &FiniteCalls::new(&inquiry.terminations, run.budget())?;
            for martingale in &lemma.martingales {
                findings.extend(follow_martingale(run, &inquiry, finite_calls, martingale, &names)?);
            }
        }
        inquiry.conclude_driftless(&findings);
        inquiry.remember(&mut run.caches.termination, Effort::Full);
    }
    Ok(())
}

/// What a martingale proves, and of which recursion. There is none if the graph already decides the head.
fn follow_martingale(
    run: &Run<'_>,
    inquiry: &Inquiry<'_>,
    finite_calls: &FiniteCalls,
    named: &NamedMartingale,
    names: &Names<'_>,
) -> Result<Option<(Recursion, Finding)>> {
    let head =
        named.head.find(run.model()).ok_or_else(|| rejected("a martingale names a head that the model lacks"))?;
    let is_named = |recursion: &&Recursion| {
        let own = inquiry.summary.head(recursion.head);
        (own.state, own.top) == head
    };
    let Some(&recursion) = inquiry.recursions.iter().find(is_named) else { return Ok(None) };
    let claim = Claim::new(&inquiry.terminations, finite_calls, recursion.head, run.budget())?;
    match claim.proves_termination(&claim.read(named, names), run.budget())? {
        Some(finding) => Ok(Some((recursion, finding))),
        None => Err(rejected("its numbers are no martingale that the recursion raises")),
    }
}

fn rejected(cause: &str) -> Error {
    Error::Rejected { part: PART.to_owned(), cause: cause.to_owned() }
}
