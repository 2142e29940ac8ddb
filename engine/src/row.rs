//! One result of a report.

use std::sync::Arc;

use crate::cross_check::{Standing, standings};
use crate::solver::Choice;
use crate::sweep::Point;
use crate::{Answer, Property, Rational, Stop};

/// What a result is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// A property of a model.
    #[non_exhaustive]
    Property {
        /// The property as it was written.
        text: String,
        /// The name that a property file gives it.
        name: Option<String>,
    },
    /// A variable of a polynomial system.
    Variable(String),
    /// That a program returns, with these names and values of its variables.
    Returns(Vec<(String, String)>),
    /// That a program fails an observation.
    Fails,
    /// That a program runs for ever.
    Diverges,
}

impl Subject {
    pub(crate) fn of(property: &Property) -> Self {
        Self::Property { text: property.text().to_owned(), name: property.name().map(str::to_owned) }
    }

    /// What it is, in full.
    pub fn text(&self) -> String {
        match self {
            Self::Property { text, .. } | Self::Variable(text) => text.clone(),
            Self::Returns(values) => {
                let assignments: Vec<String> = values.iter().map(|(name, value)| format!("{name}={value}")).collect();
                assignments.join(", ")
            }
            Self::Fails => "fails".to_owned(),
            Self::Diverges => "diverges".to_owned(),
        }
    }

    /// Its name if it has one, and its text otherwise.
    pub fn label(&self) -> String {
        self.name().map_or_else(|| self.text(), str::to_owned)
    }

    pub(crate) fn name(&self) -> Option<&str> {
        match self {
            Self::Property { name, .. } => name.as_deref(),
            _ => None,
        }
    }
}

/// One result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// What it is about.
    pub subject: Subject,
    /// The values of the model's constants.
    pub constants: Arc<[(String, Rational)]>,
    /// The answer.
    pub answer: Answer,
    /// The name of the solver that gave it.
    pub solver: String,
    /// With [`Choice::All`], what each solver said. Otherwise it is empty.
    pub solvers: Vec<SolverAnswer>,
}

/// What one of several solvers said.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolverAnswer {
    /// The solver's name in the registry.
    pub solver: String,
    /// Its answer.
    pub answer: Answer,
    /// How that stands to the others in [`Row::solvers`].
    pub standing: Standing,
}

impl Row {
    pub(crate) fn new(subject: Subject, constants: Point, choice: &Choice, answer: Answer) -> Self {
        Self { subject, constants, solver: choice.credit(&answer), answer, solvers: Vec::new() }
    }

    /// The row of the answers of one or more named solvers. The first is the result, and several are compared.
    pub(crate) fn compare(
        subject: Subject,
        constants: Point,
        choice: &Choice,
        mut answers: Vec<(&str, Answer)>,
    ) -> Self {
        if answers.len() == 1 {
            let (_, answer) = answers.remove(0);
            return Self::new(subject, constants, choice, answer);
        }
        let standings = standings(&answers.iter().map(|(_, answer)| answer).collect::<Vec<_>>());
        let mut solvers = Vec::new();
        for ((solver, answer), standing) in answers.into_iter().zip(standings) {
            solvers.push(SolverAnswer { solver: solver.to_owned(), answer, standing });
        }
        let answer = match solvers[0].standing {
            // When two proofs disagree, neither can be believed.
            Standing::Contradicts(_) => {
                Answer::new(None, Stop::Undecided("two solvers prove different things".to_owned()))
            }
            _ => solvers[0].answer.clone(),
        };
        Self { solvers, ..Self::new(subject, constants, choice, answer) }
    }

    /// The value of one constant.
    pub fn constant(&self, name: &str) -> Option<&Rational> {
        self.constants.iter().find(|(other, _)| other == name).map(|(_, value)| value)
    }
}
