//! The checker's evidence as a certificate of version 2 spells it. `docs/certificates.md` describes the fields.

use std::collections::BTreeMap;

use ppda_checker::evidence::{
    Arithmetic, Derivation, Evidence, HeadName, HistoryName, HistoryStep, NamedMartingale, Series, StackName,
    SystemProof, TerminationLemma,
};
use ppda_core::Variable;
use ppda_core::proof::{Inference, Step};
use serde::{Deserialize, Serialize};

use super::number::Number;
use super::verification::RejectionCause;
use crate::Rational;

type Reading<T> = Result<T, RejectionCause>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct WrittenEvidence {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    termination: Vec<WrittenLemma>,
    #[serde(default)]
    operators: Vec<WrittenDerivation>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct WrittenLemma {
    heads: Vec<WrittenHead>,
    #[serde(default)]
    proofs: Vec<WrittenProof>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    martingales: Vec<WrittenMartingale>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct WrittenHead {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    state: Option<String>,
    top: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct WrittenMartingale {
    head: WrittenHead,
    numbers: BTreeMap<String, Number>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct WrittenDerivation {
    operator: String,
    grid: u32,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    systems: BTreeMap<String, WrittenProof>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    sums: BTreeMap<String, Vec<WrittenSeries>>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct WrittenSeries {
    steps: u64,
    arithmetic: WrittenArithmetic,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum WrittenArithmetic {
    Doubles,
    Bits(usize),
    Exact,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct WrittenProof {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stacks: Vec<WrittenStack>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    histories: Vec<WrittenHistory>,
    variables: Vec<String>,
    steps: Vec<WrittenStep>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct WrittenStack {
    top: String,
    over: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct WrittenHistory {
    after: usize,
    #[serde(flatten)]
    step: WrittenHistoryStep,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum WrittenHistoryStep {
    Read {
        head: WrittenHead,
        over: usize,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        minimum: bool,
    },
    Enter {
        enters: bool,
    },
    Resume {
        callee: usize,
    },
}

impl WrittenHistory {
    fn new(history: &HistoryName) -> Self {
        let step = match history.step {
            HistoryStep::Read { ref head, over, is_minimum } => {
                WrittenHistoryStep::Read { head: WrittenHead::new(head), over, minimum: is_minimum }
            }
            HistoryStep::Enter => WrittenHistoryStep::Enter { enters: true },
            HistoryStep::Resume(callee) => WrittenHistoryStep::Resume { callee },
        };
        Self { after: history.after, step }
    }

    fn read(&self) -> HistoryName {
        let step = match self.step {
            WrittenHistoryStep::Read { ref head, over, minimum } => {
                HistoryStep::Read { head: head.read(), over, is_minimum: minimum }
            }
            WrittenHistoryStep::Enter { .. } => HistoryStep::Enter,
            WrittenHistoryStep::Resume { callee } => HistoryStep::Resume(callee),
        };
        HistoryName { after: self.after, step }
    }
}

/// It is the same in version 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct WrittenStep {
    rule: String,
    variables: Vec<u32>,
    vectors: Vec<Vec<Number>>,
}

impl WrittenEvidence {
    pub(super) fn new(evidence: &Evidence) -> Self {
        let mut operators = Vec::new();
        for (operator, grids) in &evidence.operators {
            for (&grid, derivation) in grids {
                operators.push(WrittenDerivation::new(operator, grid, derivation));
            }
        }
        Self { termination: evidence.termination.iter().map(WrittenLemma::new).collect(), operators }
    }

    pub(super) fn read(&self) -> Reading<Evidence> {
        let mut evidence = Evidence::default();
        for lemma in &self.termination {
            evidence.termination.push(lemma.read()?);
        }
        for written in &self.operators {
            evidence.operators.entry(written.operator.clone()).or_default().insert(written.grid, written.read()?);
        }
        Ok(evidence)
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = &Number> {
        let of_lemmas = self.termination.iter().flat_map(|lemma| &lemma.proofs);
        let proofs = of_lemmas.chain(self.operators.iter().flat_map(|derivation| derivation.systems.values()));
        let martingales = self.termination.iter().flat_map(|lemma| &lemma.martingales);
        let weights = martingales.flat_map(|martingale| martingale.numbers.values());
        proofs.flat_map(WrittenProof::numbers).chain(weights)
    }
}

impl WrittenLemma {
    fn new(lemma: &TerminationLemma) -> Self {
        Self {
            heads: lemma.heads.iter().map(WrittenHead::new).collect(),
            proofs: lemma.proofs.iter().map(WrittenProof::new).collect(),
            martingales: lemma.martingales.iter().map(WrittenMartingale::new).collect(),
        }
    }

    fn read(&self) -> Reading<TerminationLemma> {
        Ok(TerminationLemma {
            heads: self.heads.iter().map(WrittenHead::read).collect(),
            proofs: self.proofs.iter().map(WrittenProof::read).collect::<Reading<_>>()?,
            martingales: self.martingales.iter().map(WrittenMartingale::read).collect(),
        })
    }
}

impl WrittenHead {
    fn new(head: &HeadName) -> Self {
        Self { state: head.state.clone(), top: head.top.clone() }
    }

    fn read(&self) -> HeadName {
        HeadName { state: self.state.clone(), top: self.top.clone() }
    }
}

pub(super) fn write_values<'a>(
    values: impl IntoIterator<Item = (&'a String, &'a Rational)>,
) -> BTreeMap<String, Number> {
    values.into_iter().map(|(name, value)| (name.clone(), Number::new(value))).collect()
}

pub(super) fn read_values(numbers: &BTreeMap<String, Number>) -> BTreeMap<String, Rational> {
    numbers.iter().map(|(name, number)| (name.clone(), number.value())).collect()
}

impl WrittenMartingale {
    fn new(martingale: &NamedMartingale) -> Self {
        Self { head: WrittenHead::new(&martingale.head), numbers: write_values(&martingale.numbers) }
    }

    fn read(&self) -> NamedMartingale {
        NamedMartingale { head: self.head.read(), numbers: read_values(&self.numbers) }
    }
}

impl WrittenDerivation {
    fn new(operator: &str, grid: u32, derivation: &Derivation) -> Self {
        let mut written = Self { operator: operator.to_owned(), grid, systems: BTreeMap::new(), sums: BTreeMap::new() };
        for (about, proof) in &derivation.systems {
            written.systems.insert(about.clone(), WrittenProof::new(proof));
        }
        for (about, sums) in &derivation.series {
            written.sums.insert(about.clone(), sums.iter().map(WrittenSeries::new).collect());
        }
        written
    }

    fn read(&self) -> Reading<Derivation> {
        let mut derivation = Derivation::default();
        for (about, proof) in &self.systems {
            derivation.systems.insert(about.clone(), proof.read()?);
        }
        for (about, sums) in &self.sums {
            derivation.series.insert(about.clone(), sums.iter().map(WrittenSeries::read).collect());
        }
        Ok(derivation)
    }
}

impl WrittenSeries {
    fn new(series: &Series) -> Self {
        let arithmetic = match series.arithmetic {
            Arithmetic::Doubles => WrittenArithmetic::Doubles,
            Arithmetic::Bits(bits) => WrittenArithmetic::Bits(bits),
            Arithmetic::Exact => WrittenArithmetic::Exact,
        };
        Self { steps: series.steps, arithmetic }
    }

    fn read(&self) -> Series {
        let arithmetic = match self.arithmetic {
            WrittenArithmetic::Doubles => Arithmetic::Doubles,
            WrittenArithmetic::Bits(bits) => Arithmetic::Bits(bits),
            WrittenArithmetic::Exact => Arithmetic::Exact,
        };
        Series { steps: self.steps, arithmetic }
    }
}

impl WrittenProof {
    pub(super) fn new(proof: &SystemProof) -> Self {
        let stack = |stack: &StackName| WrittenStack { top: stack.top.clone(), over: stack.over };
        Self {
            stacks: proof.stacks.iter().map(stack).collect(),
            histories: proof.histories.iter().map(WrittenHistory::new).collect(),
            variables: proof.variables.clone(),
            steps: proof.steps.iter().map(WrittenStep::new).collect(),
        }
    }

    pub(super) fn read(&self) -> Reading<SystemProof> {
        let stack = |stack: &WrittenStack| StackName { top: stack.top.clone(), over: stack.over };
        Ok(SystemProof {
            stacks: self.stacks.iter().map(stack).collect(),
            histories: self.histories.iter().map(WrittenHistory::read).collect(),
            variables: self.variables.clone(),
            steps: self.steps.iter().map(WrittenStep::read).collect::<Reading<_>>()?,
        })
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = &Number> {
        self.steps.iter().flat_map(WrittenStep::numbers)
    }
}

impl WrittenStep {
    fn new(step: &Step) -> Self {
        Self {
            rule: step.rule.name().to_owned(),
            variables: step.variables.iter().map(|variable| variable.index() as u32).collect(),
            vectors: step.vectors.iter().map(|vector| vector.iter().map(Number::new).collect()).collect(),
        }
    }

    pub(super) fn read(&self) -> Reading<Step> {
        let Some(&(rule, _)) = Inference::ALL.iter().find(|(_, name)| *name == self.rule) else {
            return Err(RejectionCause::UnknownRule(self.rule.clone()));
        };
        Ok(Step {
            rule,
            variables: self.variables.iter().map(|&place| Variable::new(place as usize)).collect(),
            vectors: self.vectors.iter().map(|vector| vector.iter().map(Number::value).collect()).collect(),
        })
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = &Number> {
        self.vectors.iter().flatten()
    }
}
