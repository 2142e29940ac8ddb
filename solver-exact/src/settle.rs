//! Finds the exact value of one component, when its inputs are known exactly.

use std::cmp::Ordering;

use ppda_core::elimination::{Elimination, eliminate};
use ppda_core::local::{Fractions, Local, Rows};
use ppda_core::{Budget, Component, Exhausted, Method, Rational, Rounding, Rung, Term, Ticker, Variable};
use ppda_solver_interval::{Bounds, DOUBLE_BITS, Named, Pass};

use crate::guess::{fraction_between, fraction_near};
use crate::spectral::{Witness, find_witness};

/// Newton's method in doubles gets this close to a critical point.
const DOUBLES_TOLERANCE: f64 = 1e-6;
/// Room, in bits, for the constant factors in the error of a bound.
const SLACK_BITS: usize = 8;
/// From this precision on, a spectral radius that is still open is taken to be 1, and worth any exact work.
const CRITICAL_BITS: usize = 150;
/// The most work that one elimination may take.
const MOST_WORK: usize = 1 << 34;
/// Every pass allows this much work for each term, so that an elimination that fills in nothing is never too dear.
const WORK_PER_TERM: usize = 8;

/// How much exact arithmetic a pass may do. It grows with the precision, so that it keeps in step with the numerical
/// work of the same pass, and fractions that grow without end never hold up a goal that more bits would meet.
struct Effort {
    /// The longest product of inputs in a term, as a multiple of the precision.
    input_length: u64,
    /// The work of an elimination, as a multiple of the square of the precision.
    work: usize,
    /// Whether a likely critical point is worth any work even if its component already has upper bounds.
    insists: bool,
}

impl Effort {
    /// A width needs exact values only at critical points, where they are mostly short.
    const FOR_WIDTHS: Self = Self { input_length: 4, work: 4, insists: false };
    const FOR_EXACT_ANSWERS: Self = Self { input_length: 32, work: 40, insists: true };
}

/// Settles the component if it can within the effort of this pass, and returns how.
pub(crate) fn settle(
    component: Component<'_>,
    bounds: &mut Bounds<'_>,
    pass: Pass,
    method: &dyn Method,
    budget: &Budget,
) -> Result<Option<Rung>, Exhausted> {
    let effort = if pass.wants_exact { Effort::FOR_EXACT_ANSWERS } else { Effort::FOR_WIDTHS };
    let ticker = budget.ticker("solving exactly", None);
    let mut search = Search { component, bounds, bits: pass.bits, effort, method, budget, ticker };
    match search.find_fractions()? {
        Some(rung) => Ok(Some(rung)),
        None => search.prove_infinite(),
    }
}

/// The search for the value of one component.
struct Search<'a, 's> {
    component: Component<'a>,
    bounds: &'a mut Bounds<'s>,
    bits: usize,
    effort: Effort,
    method: &'a dyn Method,
    budget: &'a Budget,
    ticker: Ticker<'a>,
}

impl<'a> Search<'a, '_> {
    /// Tries the vector of ones, then the simplest fractions within the bounds, then exact elimination.
    fn find_fractions(&mut self) -> Result<Option<Rung>, Exhausted> {
        let component = self.component;
        if !self.terms().all(|term| self.has_short_exact_inputs(term)) {
            log::trace!("{}: no exact value, because an input has none or a long one", Named(component));
            return Ok(None);
        }
        let equations = self.equations()?;
        if !component.is_recursive() {
            // Its Jacobian is 0, which shrinks any vector.
            let value = equations.evaluate(&[], &mut self.ticker)?;
            self.bounds.accept_exact(component, value, &[Rational::ONE]);
            return Ok(Some(Rung::Fraction));
        }

        let may_be_ones = component.members().all(|member| self.bounds.enclosure(member).contains(&Rational::ONE));
        if may_be_ones && let Some(rung) = self.test(&equations, vec![Rational::ONE; component.size()], "all ones")? {
            return Ok(Some(rung));
        }

        let guess: Option<Vec<Rational>> = component.members().map(|member| self.guess(member)).collect();
        if let Some(guess) = guess
            && !is_all_ones(&guess)
            && let Some(rung) = self.test(&equations, guess, "the simplest fractions")?
        {
            return Ok(Some(rung));
        }

        if equations.is_linear()
            && let Some(solution) = self.solve_linear(&equations)?
        {
            return self.test(&equations, solution, "the result of elimination");
        }
        log::debug!("{}: no exact value found with {} bits", Named(component), self.bits);
        Ok(None)
    }

    /// Accepts `x` if it is a positive fixed point and no smaller one exists. `origin` names it in the log.
    ///
    /// Any fixed point lies above μ, and by convexity `δ = x − μ` has `δ <= f'(x) δ`. A spectral radius below 1 leaves
    /// only `δ = 0`. A radius of 1 forces equality in every row, which a term of degree 2 rules out unless `δ = 0`.
    fn test(
        &mut self,
        equations: &Local<Fractions>,
        x: Vec<Rational>,
        origin: &str,
    ) -> Result<Option<Rung>, Exhausted> {
        debug_assert_eq!(x.len(), equations.size());
        let name = Named(self.component);
        for (row, value) in x.iter().enumerate() {
            if !value.is_positive() || equations.row(row, &x, &mut self.ticker)? != *value {
                log::debug!("{name}: tried {origin}, which is no fixed point");
                return Ok(None);
            }
        }
        // x = A x + b with b ≠ 0 shows by itself that A shrinks x, so a linear component has no other fixed point.
        if equations.is_linear() {
            self.bounds.accept_exact(self.component, x.clone(), &x);
            return Ok(Some(Rung::Fraction));
        }
        let jacobian = equations.jacobian(Fractions, &x, &mut self.ticker)?;
        let Some(witness) = self.compare_radius(&jacobian, x.clone())? else { return Ok(None) };
        if witness.radius == Ordering::Greater || !witness.vector.iter().all(Rational::is_positive) {
            log::debug!("{name}: tried {origin}, which is a fixed point but not the least");
            return Ok(None);
        }
        // For all ones the test of the radius is the whole argument: that of Etessami and Yannakakis.
        let rests_on_radius = witness.radius == Ordering::Equal || is_all_ones(&x);
        self.bounds.accept_least(self.component, x, &witness.vector, witness.hand);
        Ok(Some(if rests_on_radius { Rung::SpectralRadius } else { Rung::Fraction }))
    }

    /// A simple fraction that a member may be.
    fn guess(&self, member: Variable) -> Option<Rational> {
        self.budget.check().ok()?;
        let up = Rounding::up(self.bits + SLACK_BITS);
        let lower = self.bounds.bound(member, up.opposite());
        let upper = self.bounds.bound(member, up);
        // At a critical point the lower bound has half of the bits right, and there may be no upper bound.
        let correct_bits = self.bits as i64 / 2 - SLACK_BITS as i64;
        let likely_upper = up.add(&lower, &lower.scaled(-correct_bits));
        // Doubles prove neither bound there, so only the method's estimate is left.
        if self.bits <= DOUBLE_BITS && upper > likely_upper {
            return fraction_near(self.bounds.estimate(member), DOUBLES_TOLERANCE);
        }
        fraction_between(&lower, &upper.min(likely_upper))
    }

    /// The solution of `x = A x + b`, unless `A` has a spectral radius of 1 or more or the work is too much.
    fn solve_linear(&mut self, equations: &Local<Fractions>) -> Result<Option<Vec<Rational>>, Exhausted> {
        let origin = vec![Rational::ZERO; equations.size()];
        let matrix = equations.jacobian(Fractions, &origin, &mut self.ticker)?;
        let factors = match eliminate(Fractions, &matrix, &Rational::ONE, self.allowed_work(), &mut self.ticker)? {
            Elimination::Factors(factors) => factors,
            Elimination::Growing(_) => return Ok(None),
            Elimination::TooDear => {
                log::debug!("{}: exact elimination is too dear at {} bits", Named(self.component), self.bits);
                return Ok(None);
            }
        };
        let mut solution = equations.evaluate(&origin, &mut self.ticker)?;
        factors.solve(&mut solution, &mut self.ticker)?;
        Ok(Some(solution))
    }

    /// A linear component is infinite when its matrix has a spectral radius of 1 or more.
    ///
    /// Its constants need not be known exactly: μ is positive, so one of them is, and the sum of `Aⁿ b` diverges.
    fn prove_infinite(&mut self) -> Result<Option<Rung>, Exhausted> {
        let component = self.component;
        if !component.is_recursive() || component.members().any(|member| self.bounds.enclosure(member).is_finite()) {
            return Ok(None);
        }
        let Some(matrix) = self.linear_part()? else { return Ok(None) };
        let Some(witness) = self.compare_radius(&matrix, vec![Rational::ONE; component.size()])? else {
            return Ok(None);
        };
        if witness.radius == Ordering::Less {
            return Ok(None);
        }
        self.bounds.accept_linear_growth(component, witness.vector, witness.hand);
        Ok(Some(Rung::SpectralRadius))
    }

    /// The matrix `A`, if the component is `x = A x + b` and the entries of `A` are short fractions.
    fn linear_part(&mut self) -> Result<Option<Rows<Rational>>, Exhausted> {
        let component = self.component;
        let is_constant = |term: Term<'_>| term.factors.iter().all(|&factor| component.place(factor).is_none());
        if !self.terms().all(|term| is_constant(term) || self.has_short_exact_inputs(term)) {
            return Ok(None);
        }
        let mut matrix = Rows::default();
        for member in component.members() {
            for term in component.system().terms(member) {
                self.ticker.tick(term.factors.len())?;
                let mut columns = term.factors.iter().filter_map(|&factor| component.place(factor));
                let Some(column) = columns.next() else { continue };
                if columns.next().is_some() {
                    return Ok(None);
                }
                let mut entry = term.coefficient.clone();
                for input in self.inputs(term) {
                    entry = &entry * self.exact_input(input);
                }
                matrix.push((column as u32, entry));
            }
            matrix.close();
        }
        Ok(Some(matrix))
    }

    /// Compares the spectral radius of the component's Jacobian with 1, starting from a likely witness.
    fn compare_radius(&self, jacobian: &Rows<Rational>, first: Vec<Rational>) -> Result<Option<Witness>, Exhausted> {
        // With upper bounds, more precision alone gives any width, and a long elimination must not hold that up.
        let is_bounded = self.component.members().all(|member| self.bounds.enclosure(member).is_finite());
        let is_needed = self.effort.insists || !is_bounded;
        let work = if is_needed && self.bits >= CRITICAL_BITS { MOST_WORK } else { self.allowed_work() };
        let witness = find_witness(jacobian, first, work, self.method, self.budget)?;
        if witness.is_none() {
            log::debug!("{}: the spectral radius is too dear to test at {} bits", Named(self.component), self.bits);
        }
        Ok(witness)
    }

    fn allowed_work(&self) -> usize {
        let for_precision = self.effort.work * self.bits.pow(2);
        (for_precision + WORK_PER_TERM * self.component.term_count()).min(MOST_WORK)
    }

    fn terms(&self) -> impl Iterator<Item = Term<'a>> + use<'a> {
        let system = self.component.system();
        self.component.members().flat_map(move |member| system.terms(member))
    }

    /// The factors of a term that lie outside the component.
    fn inputs(&self, term: Term<'a>) -> impl Iterator<Item = Variable> + use<'a> {
        let component = self.component;
        term.factors.iter().copied().filter(move |&factor| component.place(factor).is_none())
    }

    /// Whether a term's inputs are known exactly, and their product is short enough for this pass.
    fn has_short_exact_inputs(&self, term: Term<'a>) -> bool {
        let mut length = 0;
        for input in self.inputs(term) {
            let Some(value) = self.bounds.exact(input) else { return false };
            // A factor of 1 has one bit, and adds none to a product.
            length += value.bits() - 1;
        }
        length <= self.effort.input_length * self.bits as u64
    }

    /// The value of an input of a term that has passed [`Self::has_short_exact_inputs`].
    fn exact_input(&self, input: Variable) -> &Rational {
        self.bounds.exact(input).expect("the term's inputs were found to be exact")
    }

    /// The equations in fractions, once all inputs are known exactly.
    fn equations(&mut self) -> Result<Local<Fractions>, Exhausted> {
        let input = |input| self.bounds.exact(input).cloned().expect("all inputs were found to be exact");
        Local::new(self.component, Fractions, input, &mut self.ticker)
    }
}

fn is_all_ones(vector: &[Rational]) -> bool {
    vector.iter().all(Rational::is_one)
}
