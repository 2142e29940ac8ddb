//! Finds which of many conditions hold in a state, without evaluating most of them.
//!
//! Most guards are conjunctions of tests of single variables. For each value of such a variable, a row of bits shows
//! the guards that it leaves possible. Only what remains of the guards in all of a state's rows is evaluated.

use ppda_core::Budget;
use ppda_core::Exhausted;

use super::compiled::{Whole, conjuncts_of, variables_of};
use super::failure::Failure;
use crate::program::{Expression, Variable, VariableId};

/// A variable with more values gets no rows, since filling them could take longer than the search.
const MOST_ROWS: u64 = 256;

const WORD_BITS: usize = u64::BITS as usize;

/// The rows of one variable, from its least value up.
struct Table {
    variable: VariableId,
    lower: i64,
    rows: Vec<u64>,
}

pub(super) struct Guards<'a> {
    /// A bit for each guard.
    full_row: Vec<u64>,
    tables: Vec<Table>,
    /// For each guard, the conjuncts that no table covers.
    remainders: Vec<Vec<Whole<'a>>>,
    possible: Vec<u64>,
}

impl<'a> Guards<'a> {
    pub(super) fn new(guards: &[&'a Expression], variables: &[Variable], budget: &Budget) -> Result<Self, Exhausted> {
        let mut full_row = vec![0; guards.len().div_ceil(WORD_BITS)];
        for place in 0..guards.len() {
            full_row[place / WORD_BITS] |= 1 << (place % WORD_BITS);
        }
        let mut index = Self { possible: full_row.clone(), full_row, tables: Vec::new(), remainders: Vec::new() };
        let mut valuation = vec![0; variables.len()];
        let mut ticker = budget.ticker("compiling guards", None);
        for (place, guard) in guards.iter().enumerate() {
            let mut remainder = Vec::new();
            for conjunct in conjuncts_of(guard) {
                ticker.tick(1)?;
                let mut test = Whole::new(conjunct);
                if let [variable] = variables_of(conjunct)[..]
                    && let Variable { lower: Some(lower), upper: Some(upper), .. } = variables[variable.0]
                    && upper.abs_diff(lower) < MOST_ROWS
                {
                    let truths = (lower..=upper).map(|value| {
                        valuation[variable.0] = value;
                        test.holds(&valuation)
                    });
                    // A test that fails for some value is an error only if that value is reached.
                    if let Ok(truths) = truths.collect::<Result<Vec<_>, _>>() {
                        index.restrict(place, variable, lower, &truths);
                        continue;
                    }
                }
                remainder.push(test);
            }
            index.remainders.push(remainder);
        }
        Ok(index)
    }

    /// Rules a guard out for the values, from `lower` up, at which one of its conjuncts is false.
    fn restrict(&mut self, guard: usize, variable: VariableId, lower: i64, truths: &[bool]) {
        let place = self.tables.iter().position(|table| table.variable == variable).unwrap_or_else(|| {
            self.tables.push(Table { variable, lower, rows: self.full_row.repeat(truths.len()) });
            self.tables.len() - 1
        });
        for (row, &truth) in self.tables[place].rows.chunks_mut(self.full_row.len()).zip(truths) {
            if !truth {
                row[guard / WORD_BITS] &= !(1 << (guard % WORD_BITS));
            }
        }
    }

    /// Lists the places of the guards that hold, ascending.
    pub(super) fn find(&mut self, valuation: &[i64], holding: &mut Vec<usize>) -> Result<(), Failure> {
        holding.clear();
        let width = self.full_row.len();
        self.possible.copy_from_slice(&self.full_row);
        for table in &self.tables {
            let start = (valuation[table.variable.0] - table.lower) as usize * width;
            for (word, allowed) in self.possible.iter_mut().zip(&table.rows[start..]) {
                *word &= allowed;
            }
        }
        for (word_place, &(mut word)) in self.possible.iter().enumerate() {
            'guards: while word != 0 {
                let guard = word_place * WORD_BITS + word.trailing_zeros() as usize;
                word &= word - 1;
                for conjunct in &mut self.remainders[guard] {
                    if !conjunct.holds(valuation)? {
                        continue 'guards;
                    }
                }
                holding.push(guard);
            }
        }
        Ok(())
    }
}
