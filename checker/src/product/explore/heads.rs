//! The outcomes of each symbol, where there is one control state and the property sees only heads.

use ppda_core::graph::derive_all;
use ppda_core::{Exhausted, Ticker};
use ppda_model::{Model, State, Symbol};

use crate::product::graph::Kind;

/// The symbols whose right sides are fetched together.
const BATCH_SYMBOLS: usize = 256;

/// What is known of the symbols that the initial configuration brings to the top. Other entries mean nothing.
pub(super) struct Heads<'a> {
    model: &'a Model,
    has_scattered_rules: bool,
    kinds: Vec<Kind>,
    /// Those symbols, in ascending order.
    pub(super) reached: Vec<Symbol>,
    returns: Vec<bool>,
    reaches_goal: Vec<bool>,
}

impl<'a> Heads<'a> {
    pub(super) fn new(
        model: &'a Model,
        mut kind_of: impl FnMut(Symbol) -> Result<Kind, Exhausted>,
        ticker: &mut Ticker<'_>,
    ) -> Result<Self, Exhausted> {
        let count = model.symbol_count();
        let mut heads = Self {
            model,
            has_scattered_rules: model.has_scattered_rules(),
            kinds: vec![Kind::Stop; count],
            reached: Vec::new(),
            returns: vec![true; count],
            reaches_goal: vec![false; count],
        };
        // At first every symbol is taken to return, so that too many may be reached, but never too few.
        let longest_word = heads.find_reached(&mut kind_of, ticker)?;
        heads.find_returning();
        if longest_word > 1 && !heads.reached.iter().all(|&symbol| heads.returns(symbol)) {
            heads.find_reached(&mut kind_of, ticker)?;
        }
        heads.find_reaching_goal();
        Ok(heads)
    }

    #[inline]
    pub(super) fn kind(&self, symbol: Symbol) -> Kind {
        self.kinds[symbol.index()]
    }

    #[inline]
    pub(super) fn returns(&self, symbol: Symbol) -> bool {
        self.returns[symbol.index()]
    }

    #[inline]
    pub(super) fn reaches_goal(&self, symbol: Symbol) -> bool {
        self.reaches_goal[symbol.index()]
    }

    /// Fetches the right sides of a batch of symbols, if a pass in ascending order enters one at this symbol.
    #[inline]
    pub(super) fn prefetch(&self, symbol: Symbol) {
        if self.has_scattered_rules && symbol.index().is_multiple_of(BATCH_SYMBOLS) {
            self.model.prefetch_right_sides(symbol.index()..symbol.index() + BATCH_SYMBOLS);
        }
    }

    /// The right sides of the rules that a symbol takes.
    #[inline]
    fn right_sides(&self, symbol: Symbol) -> impl Iterator<Item = &'a [Symbol]> + use<'a> {
        let model = self.model;
        let rules = if self.kind(symbol) == Kind::Step { model.rule_range(State::ONLY, symbol) } else { 0..0 };
        rules.map(|rule| model.rule(rule).push)
    }

    /// The symbols of a word that can come to the top: all up to the first that never returns.
    #[inline]
    fn exposed<'w>(&self, word: &'w [Symbol]) -> &'w [Symbol] {
        let Some((_, above_last)) = word.split_last() else { return word };
        above_last.iter().position(|&symbol| !self.returns(symbol)).map_or(word, |place| &word[..=place])
    }

    /// Finds the reached symbols and their kinds, and returns the length of the longest word on the way.
    ///
    /// It scans the symbols in order, as their rules lie in memory. Only those found behind the scan are out of turn.
    fn find_reached(
        &mut self,
        kind_of: &mut impl FnMut(Symbol) -> Result<Kind, Exhausted>,
        ticker: &mut Ticker<'_>,
    ) -> Result<usize, Exhausted> {
        let initial = &self.model.initial().stack;
        let mut longest_word = initial.len();
        let mut is_reached = vec![false; self.kinds.len()];
        for symbol in self.exposed(initial) {
            is_reached[symbol.index()] = true;
        }
        let mut pending = Vec::new();
        for scanned in self.model.symbols() {
            self.prefetch(scanned);
            if is_reached[scanned.index()] {
                pending.push(scanned);
            }
            while let Some(symbol) = pending.pop() {
                self.kinds[symbol.index()] = kind_of(symbol)?;
                let mut work = 1;
                for word in self.right_sides(symbol) {
                    work += word.len();
                    longest_word = longest_word.max(word.len());
                    for &callee in self.exposed(word) {
                        if !std::mem::replace(&mut is_reached[callee.index()], true) && callee < scanned {
                            pending.push(callee);
                        }
                    }
                }
                ticker.tick(work)?;
            }
        }
        self.reached = self.model.symbols().filter(|symbol| is_reached[symbol.index()]).collect();
        Ok(longest_word)
    }

    /// A symbol returns if all symbols of one of its right sides do.
    fn find_returning(&mut self) {
        let mut returns = vec![false; self.kinds.len()];
        let clauses = |symbol| self.right_sides(Symbol(symbol)).map(|word| word.iter().map(|callee| callee.0));
        derive_all(&mut returns, self.reached.iter().map(|symbol| symbol.0), clauses);
        self.returns = returns;
    }

    /// A symbol reaches the goal if it is one, or if it brings a symbol to the top that reaches it.
    fn find_reaching_goal(&mut self) {
        let mut reaches_goal: Vec<bool> = self.kinds.iter().map(|&kind| kind == Kind::Goal).collect();
        if !reaches_goal.contains(&true) {
            return;
        }
        let callees = |symbol| self.right_sides(Symbol(symbol)).flat_map(|word| self.exposed(word));
        let clauses = |symbol| callees(symbol).map(|callee| std::iter::once(callee.0));
        derive_all(&mut reaches_goal, self.reached.iter().map(|symbol| symbol.0), clauses);
        self.reaches_goal = reaches_goal;
    }
}
