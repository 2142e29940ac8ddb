//! Settles the termination that the graph leaves open: by a search, or by following a lemma.

use ppda_core::{Rung, Stop, Task};

use super::inquiry::{Inquiry, Questions, Recursion};
use super::map::Terminations;
use super::martingale::{Martingale, Region};
use crate::error::{Error, Result};
use crate::evidence::{HeadName, NamedMartingale, TerminationLemma, check_proof, name_proof};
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
    let obstacle = run.caches.termination.obstacle.as_deref().unwrap_or("nothing proves either");
    Error::Undecided(format!("whether a recursion ends almost surely is open: {obstacle}"))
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
    if inquiry.summary.controls.len() == 1 {
        return Ok(());
    }
    let mut driftless = Vec::new();
    for recursion in inquiry.open_recursions() {
        let region = region_of(run, inquiry, recursion)?;
        let Some(martingale) = Martingale::propose(&region, effort, run.budget())? else { continue };
        if !martingale.proves_termination(&region, run.budget())? {
            continue;
        }
        log::debug!("the recursion of {} has no drift", inquiry.summary.describe(recursion.head));
        run.credit(Rung::Drift);
        driftless.push(recursion);
        if run.has_evidence() {
            let head = inquiry.summary.head(recursion.head);
            lemma.martingales.push(martingale.named(run.model(), HeadName::new(run.model(), head.state, head.top)));
        }
    }
    inquiry.conclude_driftless(&driftless);
    Ok(())
}

fn region_of<'s>(run: &Run<'_>, inquiry: &Inquiry<'s>, recursion: Recursion) -> Result<Region<'s>> {
    let growing_calls = inquiry.terminations.growing_calls(recursion.component).collect();
    Ok(Region::new(inquiry.summary, recursion.head, growing_calls, run.budget())?)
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
        let mut driftless = Vec::new();
        for martingale in &lemma.martingales {
            driftless.extend(follow_martingale(run, &inquiry, martingale)?);
        }
        inquiry.conclude_driftless(&driftless);
        inquiry.remember(&mut run.caches.termination, Effort::Full);
    }
    Ok(())
}

/// The recursion that a martingale is for, once it is checked. There is none if the graph already decides the head.
fn follow_martingale(run: &Run<'_>, inquiry: &Inquiry<'_>, named: &NamedMartingale) -> Result<Option<Recursion>> {
    let foreign = || rejected("a martingale names a state or a symbol that the model lacks");
    let head = named.head.find(run.model()).ok_or_else(foreign)?;
    let is_named = |recursion: &&Recursion| {
        let own = inquiry.summary.head(recursion.head);
        (own.state, own.top) == head
    };
    let Some(&recursion) = inquiry.recursions.iter().find(is_named) else { return Ok(None) };
    let martingale = Martingale::from_names(run.model(), named).ok_or_else(foreign)?;
    if !martingale.proves_termination(&region_of(run, inquiry, recursion)?, run.budget())? {
        return Err(rejected("its numbers are no martingale that the recursion raises"));
    }
    Ok(Some(recursion))
}

fn rejected(cause: &str) -> Error {
    Error::Rejected { part: PART.to_owned(), cause: cause.to_owned() }
}
