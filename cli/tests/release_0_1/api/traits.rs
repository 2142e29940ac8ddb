//! The traits that each type has. The compiler does the checking.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use ppda::solver::{
    Approximation, Block, Coefficient, Estimator, Exact, Goal, Interval, Kleene, Linearization, Method, Need, Newton,
    Quantity, Solution, Solver, System, SystemBuilder, SystemError, Task, Term, Variable,
};
use ppda::{
    Answer, Budget, CheckError, Checker, Comparison, Configuration, Counterexample, Diagnostic, Enclosure, Error,
    Exhausted, Format, Input, Limits, Model, ModelBuilder, ModelError, Options, Pattern, Problem, Progress, Property,
    Rational, ReadError, Regex, Rule, Rung, Source, State, Statistics, Stop, Symbol, Threshold, Value,
};

macro_rules! implement {
    ([$($bounds:tt)*] $($type:ty),* $(,)?) => {
        const _: () = {
            const fn has<T: ?Sized + $($bounds)*>() {}
            $(has::<$type>();)*
        };
    };
}

implement!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    Answer, CheckError, Comparison, Configuration, Counterexample, Diagnostic, Enclosure, Error, Exhausted, Format,
    Limits, Options, Pattern, Progress, Property, Rational, ReadError, Regex, Rule<'_>, Rung, Source, State, Statistics,
    Stop, Symbol, Threshold, Value, ModelError, Block, Coefficient, Estimator<Kleene>, Exact<Newton>, Goal,
    Interval<Newton>, Kleene, Need, Newton, Quantity, Solution, System, SystemBuilder, SystemError, Task<'_>, Term<'_>,
    Variable,
);
implement!([Clone + Debug + Send + Sync + Unpin] Budget, Input, Model, ModelBuilder, Problem);
implement!([Unpin] Checker<'_>, Approximation);
implement!([Send] Approximation, dyn Linearization);
implement!([Send + Sync] dyn Method, dyn Solver);

implement!([Copy] Coefficient, Comparison, Format, Progress, Quantity, Rule<'_>, Rung, State, Symbol, Term<'_>, Variable);
implement!([Default]
    Block, Budget, Estimator<Kleene>, Interval<Newton>, Kleene, Limits, ModelBuilder, Newton, Options, Rational, Rung,
    State, Statistics, Symbol, SystemBuilder, Variable,
);
implement!([PartialEq] Value);
implement!([Eq]
    CheckError, Coefficient, Counterexample, Diagnostic, Enclosure, Exhausted, Format, Goal, ModelError, Need, Property,
    Quantity, Stop, SystemError,
);
implement!([Eq + Hash] Comparison, Configuration, Pattern, Rational, Regex, State, Symbol, Threshold, Variable);
implement!([Ord] Rational, Rung, State, Symbol, Variable);
implement!([Display] Comparison, Enclosure, Rational, Rung, Stop);
implement!([StdError + 'static] CheckError, Diagnostic, Error, Exhausted, ModelError, ReadError, SystemError);

implement!([From<Diagnostic> + From<ReadError> + From<CheckError> + From<ModelError> + From<Exhausted>] Error);
implement!([From<Diagnostic> + From<Exhausted>] ReadError);
implement!([From<Exhausted> + From<SystemError>] CheckError);
implement!([Method] Kleene, Newton);
implement!([Solver] Estimator<Newton>, Exact<Kleene>, Interval<Kleene>);
