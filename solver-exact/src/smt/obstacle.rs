//! Why the SMT solver did not meet a goal.

use std::io;

/// Each message ends the sentence "so many bits of precision do not settle it, and …".
#[derive(Debug, thiserror::Error)]
pub(crate) enum Obstacle {
    #[error("no SMT solver is set")]
    NoSolver,
    #[error("`{command}` is not a command line")]
    BadCommand { command: String },
    #[error("the SMT solver `{program}` was not found: install z3 on PATH, or name another solver")]
    NotFound { program: String },
    #[error("the SMT solver `{program}` could not be run: {error}")]
    NotRun { program: String, error: io::Error },
    #[error("the SMT solver `{program}` gave no answer in time; a longer timeout gives it more")]
    OutOfTime { program: String },
    #[error("the SMT solver `{program}` answered {answer:?}")]
    OtherAnswer { program: String, answer: String },
    #[error("what is left is too large for an SMT solver")]
    TooLarge,
    #[error("what is left is not a question for an SMT solver")]
    NotExpressible,
    #[error("the value is too extreme for an SMT solver")]
    TooExtreme,
    #[error("the precision asked for is not positive")]
    NoWidth,
    #[error("the value is no simple fraction")]
    NoSimpleFraction,
    #[error("the SMT solver finds it above its lower bound")]
    AboveLowerBound,
    #[error("the SMT solver does not single out one solution within the bounds")]
    Ambiguous,
    #[error("the SMT solver contradicts the proved bounds")]
    Contradiction,
}
