//! The labels and rewards that a model is made with.

use ppda_formats::real::Function;
use ppda_model::HEIGHT;

use super::rewards::reward_name;
use crate::ProgramFile;
use crate::program::{
    Atom, Earned, Expression, Operator, Program, RewardItem, RewardStructure, Term, Type, Value, VariableId,
};
use crate::questions::Mentions;

#[derive(Clone)]
pub(super) struct Observed {
    pub(super) labels: Vec<Atom>,
    /// In the order of the file.
    pub(super) rewards: Vec<Reward>,
}

#[derive(Clone)]
pub(super) struct Reward {
    pub(super) name: String,
    pub(super) structure: RewardStructure,
    /// If so, it has no lines, and only keeps the numbers of the later ones as they are.
    pub(super) is_left_out: bool,
}

/// A label or a reward, by its place in an [`Observed`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Observation {
    Label(usize),
    Reward(usize),
}

impl Observed {
    /// All that the program declares, and these atoms.
    pub(super) fn new(file: &ProgramFile, atoms: Vec<Atom>) -> Self {
        let mut labels = Vec::new();
        for own in &file.program.labels {
            labels.push(Atom {
                label: own.name.clone(),
                condition: own.condition.clone(),
                source: file.source.clone(),
            });
        }
        labels.extend(atoms);
        let mut rewards = Vec::new();
        for (place, structure) in file.program.rewards.iter().enumerate() {
            let name = reward_name(&file.program, place);
            rewards.push(Reward { name, structure: structure.clone(), is_left_out: false });
        }
        Self { labels, rewards }
    }

    pub(super) fn all(&self) -> impl DoubleEndedIterator<Item = Observation> + use<> {
        (0..self.labels.len()).map(Observation::Label).chain((0..self.rewards.len()).map(Observation::Reward))
    }

    pub(super) fn is_mentioned(&self, observation: Observation, mentions: &Mentions) -> bool {
        match observation {
            Observation::Label(place) => mentions.labels.contains(&self.labels[place].label),
            Observation::Reward(place) => mentions.rewards.contains(&self.rewards[place].name),
        }
    }

    /// The later labels move up by one place.
    pub(super) fn leave_out(&mut self, observation: Observation) {
        match observation {
            Observation::Label(place) => drop(self.labels.remove(place)),
            Observation::Reward(place) => {
                self.rewards[place].structure.items.clear();
                self.rewards[place].is_left_out = true;
            }
        }
    }

    /// Adds the reward `"height"` as `1 + |counter|`, unless the program has its own. The height of the real stack
    /// would depend on the encoding.
    pub(super) fn add_height(&mut self, program: &Program, counter: VariableId) {
        if self.rewards.iter().any(|own| own.name == HEIGHT) {
            return;
        }
        let span = &program.variables[counter.0].span;
        let whole = |term| Expression { term, value_type: Type::Int, span: span.clone() };
        let counter = whole(Term::Variable(counter));
        let size = whole(Term::Call(Function::Max, vec![whole(Term::Negate(Box::new(counter.clone()))), counter]));
        let value = whole(Term::Arithmetic(Box::new(size), vec![(Operator::Add, whole(Term::Value(Value::Int(1))))]));
        let guard = Expression { term: Term::Value(Value::Bool(true)), value_type: Type::Bool, span: span.clone() };
        let items = vec![RewardItem { earned: Earned::InState, guard, value, span: span.clone() }];
        let structure = RewardStructure { name: Some(HEIGHT.to_owned()), items };
        self.rewards.push(Reward { name: HEIGHT.to_owned(), structure, is_left_out: false });
    }
}
