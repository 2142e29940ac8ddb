//! The product of a grammar with an automaton over its words.
//!
//! A rule reads the words before its first nonterminal at once. Its other words wait on the stack, and are read in
//! silent steps when they come to the top. So the steps that properties see are those of the grammar.

use std::sync::Arc;

use index_vec::IndexVec;
use ppda_core::{Budget, Exhausted, Rational};
use ppda_model::sets::{ConfigSet, Interner, StateSet};
use ppda_model::{BuilderInternals, Configuration, FitError, Model, ModelBuilder, ModelInternals, Rule, State, Symbol};

use super::automaton::{WordAutomaton, WordClass};
use super::event::SentenceEvent;
use crate::caches::Caches;
use crate::error::{Error, Result};
use crate::event::{Event, OmegaEvent};
use crate::knowledge::{Effort, Knowledge, Known, Rank};
use crate::product::{Kind, Summary};
use crate::run::{Context, Run};
use crate::termination::Terminations;
use crate::until::Until;

const PHASE: &str = "building the product of a grammar with an automaton over words";

/// A model whose runs are a grammar's derivations, and whose control state knows about the words so far.
pub(crate) struct Intersection {
    /// Its first symbols are the grammar's nonterminals, with their numbers. The others are waiting words.
    pub(crate) model: Model,
    /// The configurations with a word on top.
    pub(crate) silent: Arc<ConfigSet>,
    /// The event that it was made for, over its own configurations.
    pub(crate) event: Event,
}

impl Intersection {
    pub(crate) fn new(grammar: &Model, event: &SentenceEvent, budget: &Budget) -> Result<Self> {
        let endings = match event {
            SentenceEvent::Until(_, ending) => vec![ending],
            SentenceEvent::Omega(_, atoms) => atoms.iter().map(|(_, ending)| ending).collect(),
        };
        let automaton = &WordAutomaton::new(&endings, budget)?;
        let model = product(grammar, automaton, budget)?;
        log::debug!("{} states read the words, in {} rules", model.state_count(), model.rule_count());
        let sets = Lifting { grammar, product: &model, automaton, budget };
        let event = match event {
            SentenceEvent::Until(until, _) => {
                let allowed = Arc::new(sets.lift(&until.allowed)?);
                Event::Until(Until { allowed, goal: sets.at_ending(&until.goal, 0)?, ..*until })
            }
            SentenceEvent::Omega(omega, atoms) => {
                let mut lifted = Vec::new();
                for (atom, set) in (0..).zip(&omega.sets) {
                    lifted.push(match atoms.iter().position(|&(own, _)| own == atom) {
                        Some(ending) => sets.at_ending(set, ending)?,
                        None => Arc::new(sets.lift(set)?),
                    });
                }
                Event::Omega(OmegaEvent { sets: lifted, ..omega.clone() })
            }
        };
        let silent = Arc::new(sets.word_on_top()?);
        Ok(Self { model, silent, event })
    }

    /// The context for work on this model. It decides no termination, as lemmas in the evidence speak of the grammar.
    pub(crate) fn context<'r>(&'r self, run: &Run<'r>) -> Context<'r> {
        Context { model: &self.model, may_decide_termination: false, ..run.context }
    }

    /// The caches for such work, which know the silent configurations.
    pub(crate) fn caches(&self) -> Caches {
        Caches { silent: Some(self.silent.clone()), ..Caches::default() }
    }

    /// What the grammar's terminations say of this model. The control state changes no probability, and a waiting word
    /// is surely popped, so a head returns almost surely exactly if its nonterminal does.
    pub(super) fn knowledge(&self, grammar: &Summary<'_>, terminations: &Terminations<'_>) -> Knowledge {
        let mut knowledge = Knowledge::default();
        for node in grammar.nodes().filter(|&node| grammar.kind(node) == Kind::Step) {
            // Only costs look at ranks and at null recurrence.
            let known = Known {
                termination: terminations.of(node),
                rank: Rank::default(),
                is_null_recurrent: false,
                is_subcritical: false,
                tried_with: Effort::Full,
            };
            for state in self.model.states() {
                knowledge.learn((state, grammar.head(node).top), known);
            }
        }
        knowledge
    }
}

/// A right side, as far as the automaton tells words apart.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Body {
    /// The words before the first nonterminal.
    read: Vec<WordClass>,
    /// The rest, top first.
    push: Vec<Symbol>,
}

/// What becomes of a grammar's words.
struct Lexicon {
    /// By the number of the terminal; `None` for a word that changes no state.
    classes: Vec<Option<WordClass>>,
    /// The stack symbol of a word that waits.
    symbols: IndexVec<WordClass, Symbol>,
}

impl Lexicon {
    fn body(&self, rule: Rule<'_>) -> Body {
        let mut body = Body::default();
        let mut pushed = 0;
        for terminal in rule.terminals {
            let Some(class) = self.classes[terminal.name as usize] else { continue };
            if terminal.after == 0 {
                body.read.push(class);
                continue;
            }
            body.push.extend_from_slice(&rule.push[pushed..terminal.after as usize]);
            body.push.push(self.symbols[class]);
            pushed = terminal.after as usize;
        }
        body.push.extend_from_slice(&rule.push[pushed..]);
        body
    }

    /// The distinct bodies of a nonterminal, with their probabilities. A lexicon of any size leaves one for each class.
    fn merged_rules(&self, grammar: &Model, head: Symbol) -> Vec<(Body, Rational)> {
        let mut bodies = Interner::default();
        let mut weights: Vec<Vec<&Rational>> = Vec::new();
        for rule in grammar.rules(State::ONLY, head) {
            let place = bodies.intern(self.body(rule)) as usize;
            weights.resize_with(bodies.values().len(), Vec::new);
            weights[place].push(rule.probability);
        }
        bodies.into_values().into_iter().zip(weights.into_iter().map(Rational::sum)).collect()
    }
}

/// A new symbol for the words like `example`. Certificates name it.
fn waiting_symbol(builder: &mut ModelBuilder, example: &str) -> Symbol {
    let mut name = if example.is_empty() { "(other word)".to_owned() } else { format!("(word {example})") };
    while builder.symbols.find(&name).is_some() {
        name.push('′');
    }
    builder.symbol(&name)
}

fn product(grammar: &Model, automaton: &WordAutomaton, budget: &Budget) -> Result<Model> {
    let vocabulary = grammar.vocabulary().ok_or(FitError::NoGrammar)?;
    let mut builder = ModelBuilder::new();
    for state in automaton.states() {
        builder.state(&format!("q{}", state.index()));
    }
    for nonterminal in grammar.symbols() {
        builder.symbol(grammar.symbol_name(nonterminal));
    }
    let lexicon = Lexicon {
        classes: vocabulary.iter().map(|word| automaton.class_of(word)).collect(),
        symbols: automaton.classes.iter().map(|class| waiting_symbol(&mut builder, &class.example)).collect(),
    };

    let mut ticker = budget.ticker(PHASE, None);
    let mut add_rule = |head: Symbol, body: &Body, probability: Rational| -> Result<()> {
        let weight = builder.weight(probability);
        for state in automaton.states() {
            let target = body.read.iter().fold(state, |state, &class| automaton.classes[class].next[state.index()]);
            builder.add_stored_rule(state, head, weight, target, &body.push);
            ticker.tick(1 + body.read.len() + body.push.len())?;
        }
        let what = "the number of rules in the product with an automaton over words";
        Ok(Exhausted::limit(builder.rule_count(), budget.limits().terms, what)?)
    };
    for head in grammar.symbols() {
        for (body, probability) in lexicon.merged_rules(grammar, head) {
            add_rule(head, &body, probability)?;
        }
    }
    for (class, &symbol) in lexicon.symbols.iter_enumerated() {
        add_rule(symbol, &Body { read: vec![class], push: Vec::new() }, Rational::ONE)?;
    }
    let initial = Configuration::new(State(0), grammar.initial().stack.clone());
    builder.build(initial).map_err(|error| Error::Invalid(error.to_string()))
}

/// Carries sets of configurations from the grammar to the product.
struct Lifting<'a> {
    grammar: &'a Model,
    product: &'a Model,
    automaton: &'a WordAutomaton,
    budget: &'a Budget,
}

impl Lifting<'_> {
    fn all_states_if(&self, holds: bool) -> StateSet {
        StateSet::constant(self.product.state_count(), holds)
    }

    fn is_word(&self, symbol: Symbol) -> bool {
        symbol.index() >= self.grammar.symbol_count()
    }

    fn word_on_top(&self) -> Result<ConfigSet> {
        let step = |_, top| Ok((0, self.all_states_if(self.is_word(top))));
        Ok(ConfigSet::explore(self.product, self.all_states_if(false), self.budget, step)?)
    }

    /// The configurations whose nonterminals form a member of `set`. No property sees those with a word on top.
    fn lift(&self, set: &ConfigSet) -> Result<ConfigSet> {
        let is_everything = set.as_constant() == Some(true);
        let step = |context, top| {
            if self.is_word(top) {
                return Ok((context, self.all_states_if(is_everything)));
            }
            Ok((set.next(context, top), self.all_states_if(set.holds(context, State::ONLY, top))))
        };
        Ok(ConfigSet::explore(self.product, self.all_states_if(set.holds_empty(State::ONLY)), self.budget, step)?)
    }

    /// The empty stack, if `set` holds it, in the states that accept for the ending at this place.
    fn at_ending(&self, set: &ConfigSet, ending: usize) -> Result<Arc<ConfigSet>> {
        let accepting = self.automaton.accepting(ending).filter(|_| set.holds_empty(State::ONLY));
        let states = StateSet::from_states(self.product.state_count(), accepting);
        let step = |_, _| Ok((0, self.all_states_if(false)));
        Ok(Arc::new(ConfigSet::explore(self.product, states, self.budget, step)?))
    }
}
