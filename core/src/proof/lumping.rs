//! Finds variables that are equal because their equations are the same up to renaming.
//!
//! Suppose the variables are divided into classes, and any two of a class have the same polynomial once each variable is
//! replaced by its class. Then `f` maps a vector that is constant on each class to another such vector. The zero vector
//! is one, so all of `0, f(0), f(f(0)), …` are, and so is their limit, which is the least solution.

use std::collections::{BTreeMap, HashMap};

use crate::{Budget, Exhausted, Rational, System, Variable};

/// For each variable, the first one of its class in the coarsest such division. A given variable stays alone.
pub fn representatives(system: &System, budget: &Budget) -> Result<Vec<Variable>, Exhausted> {
    let mut ticker = budget.ticker("comparing equations", None);
    let mut classes = vec![Variable::new(0); system.variable_count()];
    let mut is_given = vec![false; system.variable_count()];
    for (variable, ..) in system.given() {
        is_given[variable.index()] = true;
    }
    loop {
        let mut first_with = HashMap::new();
        let mut finer = Vec::new();
        for variable in system.variables() {
            let mut polynomial: BTreeMap<Vec<Variable>, Rational> = BTreeMap::new();
            for term in system.terms(variable) {
                let mut factors: Vec<Variable> = term.factors.iter().map(|factor| classes[factor.index()]).collect();
                factors.sort_unstable();
                *polynomial.entry(factors).or_default() += term.coefficient;
            }
            ticker.tick(1 + system.terms(variable).len())?;
            let identity = is_given[variable.index()].then_some(variable);
            finer.push(*first_with.entry((classes[variable.index()], identity, polynomial)).or_insert(variable));
        }
        if finer == classes {
            return Ok(classes);
        }
        classes = finer;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SystemBuilder;

    #[test]
    fn a_difference_deep_in_the_equations_keeps_variables_apart() {
        let mut builder = SystemBuilder::new();
        // Three copies of `top = inner² / 2`, `inner = constant + top / 2`. The last has another constant.
        for constant in [3, 3, 4] {
            let top = builder.variable();
            let inner = builder.variable();
            builder.add(top, Rational::ratio(1, 2), &[inner, inner]);
            builder.add(inner, Rational::ratio(1, constant), &[]);
            builder.add(inner, Rational::ratio(1, 2), &[top]);
        }
        let classes = representatives(&builder.build().unwrap(), &Budget::default()).unwrap();
        assert_eq!(classes, [0, 1, 0, 1, 4, 5].map(Variable::new));
    }
}
