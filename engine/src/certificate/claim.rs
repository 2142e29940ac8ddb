//! What a certificate states about one result.

use ppda_core::proof::Proof;
use serde::{Deserialize, Serialize};

use super::number::{self, Number};
use super::verification::{RejectionCause, Statement};
use super::written::{WrittenEvidence, WrittenStep};
use crate::numbers::{self, Digits, Fractions};
use crate::{Answer, Comparison, Threshold};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Claim {
    /// The property, or for a system the variable.
    pub(super) about: String,
    pub(super) lower: Option<String>,
    pub(super) upper: Option<String>,
    pub(super) exact: Option<String>,
    pub(super) verdict: Option<bool>,
    /// Whether the verdict is claimed only for thresholds relaxed by the certificate's tolerance.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) within_tolerance: bool,
    /// In version 2, the evidence for a property.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) evidence: Option<WrittenEvidence>,
    /// In version 1, a proof for each system in the order in which they arose. The first claim about a bare system has
    /// the one proof for all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    proofs: Option<Vec<Vec<WrittenStep>>>,
}

impl Claim {
    /// The entry of a result that has no certificate.
    pub(super) fn nothing(about: String) -> Self {
        Self { about, ..Self::default() }
    }

    /// What an answer states, as yet without evidence.
    pub(super) fn new(about: String, answer: &Answer, digits: Digits) -> Self {
        let (lower, upper) = answer.signed_enclosure().map(|bounds| bounds.to_decimals(digits.data)).unzip();
        let exact = answer.signed_enclosure().and_then(|bounds| numbers::fraction(&bounds, Fractions::All));
        let Answer { verdict, within_tolerance, .. } = *answer;
        Self { about, lower, upper, exact, verdict, within_tolerance, ..Self::default() }
    }

    /// Whether it states anything.
    pub(super) fn is_made(&self) -> bool {
        self.stated_numbers().next().is_some() || self.verdict.is_some()
    }

    pub(super) fn stated_numbers(&self) -> impl Iterator<Item = &str> {
        [&self.lower, &self.upper, &self.exact].into_iter().filter_map(Option::as_deref)
    }

    /// All its numbers, as they are spelt.
    pub(super) fn numbers(&self) -> impl Iterator<Item = &str> {
        let of_evidence = self.evidence.iter().flat_map(WrittenEvidence::numbers);
        let of_proofs = self.proofs.iter().flatten().flatten().flat_map(WrittenStep::numbers);
        self.stated_numbers().chain(of_evidence.chain(of_proofs).map(Number::text))
    }

    /// The proofs of version 1.
    pub(super) fn numbered_proofs(&self) -> Result<Vec<Proof>, RejectionCause> {
        let mut proofs = Vec::new();
        for steps in self.proofs.iter().flatten() {
            proofs.push(Proof::new(steps.iter().map(WrittenStep::read).collect::<Result<_, _>>()?));
        }
        Ok(proofs)
    }

    /// Fails unless what was proved implies all that it states.
    pub(super) fn follows_from(&self, proved: &Answer) -> Result<(), RejectionCause> {
        let stated = [
            (&self.lower, Comparison::AtLeast, Statement::LowerBound),
            (&self.upper, Comparison::AtMost, Statement::UpperBound),
            (&self.exact, Comparison::Equal, Statement::ExactValue),
        ];
        for (text, comparison, statement) in stated {
            let Some(text) = text.as_deref() else { continue };
            let holds = proved.signed_enclosure().is_some_and(|bounds| match text {
                "inf" => comparison == Comparison::AtMost || bounds.is_infinite() && bounds.non_negative().is_some(),
                "-inf" => comparison == Comparison::AtLeast || bounds.is_infinite() && bounds.non_negative().is_none(),
                _ => {
                    number::parse(text).and_then(|value| bounds.satisfies(&Threshold { comparison, value }))
                        == Some(true)
                }
            });
            if !holds {
                return Err(RejectionCause::DoesNotFollow(statement));
            }
        }
        let admits_tolerance = self.within_tolerance || !proved.within_tolerance;
        let verdict_follows = proved.is_certified() && proved.verdict == self.verdict && admits_tolerance;
        if self.verdict.is_some() && !verdict_follows {
            return Err(RejectionCause::DoesNotFollow(Statement::Verdict));
        }
        Ok(())
    }
}
