//! The rules that take part in some sentence, with their bodies in one trie.

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::{Budget, Rational};
use ppda_model::{Model, Reward, Rule, State, Symbol};
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::ids::{Prefix, ProductionId, Token, each};

/// A rule of positive weight. Equal alternatives are one production.
pub(super) struct Production {
    pub(super) head: Token,
    pub(super) body: Vec<Token>,
    pub(super) weight: Rational,
}

/// A vertex of the trie: a sequence with which some body starts.
#[derive(Default)]
pub(super) struct Branch {
    /// The prefixes that are one token longer, by that token in ascending order.
    pub(super) children: Vec<(Token, Prefix)>,
    /// The children whose last token may derive no word.
    pub(super) skips: Vec<(Token, Prefix)>,
    /// The productions with this whole body.
    pub(super) productions: Vec<ProductionId>,
}

/// The tokens are the model's symbols, then a start symbol that derives the initial stack, then the words.
pub(super) struct Grammar {
    pub(super) start: Token,
    /// Those of one head stand together.
    pub(super) productions: IndexVec<ProductionId, Production>,
    /// A prefix comes after its parent.
    pub(super) trie: IndexVec<Prefix, Branch>,
    /// Whether a token may derive no word.
    pub(super) is_nullable: IndexVec<Token, bool>,
    /// Whether a token may derive a word. Through the others, the closures could diverge.
    pub(super) is_wordy: IndexVec<Token, bool>,
    /// For each token, the heads with a body in which all before it is nullable.
    corner_heads: IndexVec<Token, Vec<Token>>,
    names: IndexVec<Token, String>,
    words: FxHashMap<String, Token>,
}

/// The tokens that may derive words of which a given one is the first.
pub(super) struct Starters {
    word: Token,
    nonterminals: IndexVec<Token, bool>,
}

impl Grammar {
    /// The empty prefix.
    pub(super) fn root() -> Prefix {
        Prefix::default()
    }

    pub(super) fn new(model: &Model, budget: &Budget) -> Result<Self> {
        if !model.rewards().values().any(|reward| matches!(reward, Reward::Length)) {
            return Err(Error::Invalid("only a grammar has sentences, and this model is none".to_owned()));
        }
        let mut names: IndexVec<Token, String> = model.symbols().map(|one| model.symbol_name(one).to_owned()).collect();
        let start = names.push(String::new());
        let mut words = FxHashMap::default();
        let mut productions = Vec::new();
        let mut ticker = budget.ticker("indexing the grammar", None);
        for symbol in model.symbols() {
            for rule in model.rules(State::ONLY, symbol).filter(|rule| rule.probability.is_positive()) {
                let body = body_of(rule, |number| {
                    let word = model.terminal(number);
                    *words.entry(word.to_owned()).or_insert_with(|| names.push(word.to_owned()))
                });
                ticker.tick(1 + body.len())?;
                productions.push(Production { head: token_of(symbol), body, weight: rule.probability.clone() });
            }
        }
        let initial = model.initial().stack.iter().copied().map(token_of).collect();
        productions.push(Production { head: start, body: initial, weight: Rational::ONE });

        let is_word: IndexVec<Token, bool> = names.indices().map(|token| token > start).collect();
        keep_useful(&mut productions, start, &is_word);
        budget.check()?;
        let mut grammar = Self {
            start,
            productions: IndexVec::new(),
            trie: index_vec![Branch::default()],
            is_nullable: derivable(&productions, index_vec![false; names.len()], |body| body.len()),
            is_wordy: derivable(&productions, is_word, |_| 1),
            corner_heads: index_vec![Vec::new(); names.len()],
            names,
            words,
        };
        let mut edges = FxHashMap::default();
        for production in productions {
            ticker.tick(1 + production.body.len())?;
            grammar.insert(production, &mut edges);
        }
        for branch in &mut grammar.trie {
            branch.children.sort_unstable();
        }
        Ok(grammar)
    }

    fn insert(&mut self, production: Production, edges: &mut FxHashMap<(Prefix, Token), Prefix>) {
        let mut prefix = Self::root();
        let mut is_corner = true;
        for &token in &production.body {
            prefix = *edges.entry((prefix, token)).or_insert_with(|| {
                let child = self.trie.push(Branch::default());
                self.trie[prefix].children.push((token, child));
                if self.is_nullable[token] {
                    self.trie[prefix].skips.push((token, child));
                }
                child
            });
            if is_corner && self.corner_heads[token].last() != Some(&production.head) {
                self.corner_heads[token].push(production.head);
            }
            is_corner &= self.is_nullable[token];
        }
        match self.trie[prefix].productions.last() {
            Some(&twin) if self.productions[twin].head == production.head => {
                self.productions[twin].weight += &production.weight;
            }
            _ => self.trie[prefix].productions.push(self.productions.push(production)),
        }
    }

    pub(super) fn token_count(&self) -> usize {
        self.names.len()
    }

    pub(super) fn nonterminal_count(&self) -> usize {
        self.start.index() + 1
    }

    pub(super) fn is_word(&self, token: Token) -> bool {
        token > self.start
    }

    pub(super) fn words(&self) -> impl Iterator<Item = Token> {
        each(self.nonterminal_count()..self.token_count())
    }

    pub(super) fn name(&self, token: Token) -> &str {
        &self.names[token]
    }

    pub(super) fn find_word(&self, text: &str) -> Option<Token> {
        self.words.get(text).copied()
    }

    pub(super) fn child(&self, prefix: Prefix, token: Token) -> Option<Prefix> {
        let children = &self.trie[prefix].children;
        let place = children.binary_search_by_key(&token, |&(token, _)| token).ok()?;
        Some(children[place].1)
    }

    pub(super) fn starters(&self, word: Token) -> Starters {
        let mut nonterminals = index_vec![false; self.nonterminal_count()];
        let mut open = vec![word];
        while let Some(token) = open.pop() {
            for &head in &self.corner_heads[token] {
                if !std::mem::replace(&mut nonterminals[head], true) {
                    open.push(head);
                }
            }
        }
        Starters { word, nonterminals }
    }

    /// The children of a prefix by a starter. The word is looked up, as there may be a whole lexicon.
    pub(super) fn children_by(&self, prefix: Prefix, starters: &Starters) -> impl Iterator<Item = (Token, Prefix)> {
        let children = &self.trie[prefix].children;
        let has_words = children.last().is_some_and(|&(token, _)| self.is_word(token));
        let by_word = if has_words { self.child(prefix, starters.word) } else { None };
        let by_nonterminals = children.iter().copied().take_while(|&(token, _)| !self.is_word(token));
        by_nonterminals
            .filter(|&(token, _)| starters.nonterminals[token])
            .chain(by_word.map(|child| (starters.word, child)))
    }
}

fn token_of(symbol: Symbol) -> Token {
    Token::from_usize(symbol.index())
}

/// A rule's symbols with its words between them.
fn body_of(rule: Rule<'_>, mut word: impl FnMut(u32) -> Token) -> Vec<Token> {
    let mut body = Vec::with_capacity(rule.push.len() + rule.terminals.len());
    let mut terminals = rule.terminals.iter().peekable();
    for place in 0..=rule.push.len() {
        while let Some(terminal) = terminals.next_if(|terminal| terminal.after as usize <= place) {
            body.push(word(terminal.name));
        }
        body.extend(rule.push.get(place).copied().map(token_of));
    }
    body
}

/// The least set that holds the `given` tokens, and each head with a body of which `needed` tokens are in the set.
fn derivable(
    productions: &[Production],
    given: IndexVec<Token, bool>,
    needed: impl Fn(&[Token]) -> usize,
) -> IndexVec<Token, bool> {
    let mut found = given;
    let mut uses: IndexVec<Token, Vec<usize>> = index_vec![Vec::new(); found.len()];
    let mut missing = Vec::with_capacity(productions.len());
    let mut open = Vec::new();
    for (place, production) in productions.iter().enumerate() {
        let mut count = needed(&production.body);
        for &token in &production.body {
            if found[token] {
                count = count.saturating_sub(1);
            } else {
                uses[token].push(place);
            }
        }
        missing.push(count);
        if count == 0 {
            open.push(production.head);
        }
    }
    while let Some(token) = open.pop() {
        if std::mem::replace(&mut found[token], true) {
            continue;
        }
        for &place in &uses[token] {
            if missing[place] == 1 {
                open.push(productions[place].head);
            }
            missing[place] = missing[place].saturating_sub(1);
        }
    }
    found
}

/// Drops the productions that cannot end, and then those that the start does not reach.
fn keep_useful(productions: &mut Vec<Production>, start: Token, is_word: &IndexVec<Token, bool>) {
    let may_end = derivable(productions, is_word.clone(), |body| body.len());
    productions.retain(|production| production.body.iter().all(|&token| may_end[token]));
    let mut is_reached = is_word.clone();
    let mut open = vec![start];
    while let Some(head) = open.pop() {
        if std::mem::replace(&mut is_reached[head], true) {
            continue;
        }
        let first = productions.partition_point(|production| production.head < head);
        for production in productions[first..].iter().take_while(|production| production.head == head) {
            open.extend(&production.body);
        }
    }
    productions.retain(|production| is_reached[production.head]);
}
