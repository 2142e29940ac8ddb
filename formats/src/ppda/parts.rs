//! Lets other threads read ahead in a large file.
//!
//! A part is a guess that only saves work: it has rules and nothing else, and it reports no error. Whatever no part
//! covers is left to the reader of the whole file.

use std::ops::Range;
use std::thread::{self, Scope, ScopedJoinHandle};

use ppda_core::{Budget, memory};

use super::keyword::Keyword;
use super::rules::Rules;
use crate::Source;
use crate::syntax::Cursor;

/// Reading this many bytes takes about a millisecond, which is worth starting a thread for.
const SMALLEST_PART: usize = 1 << 18;

/// Each part may hold nearly all names once more, and one thread joins them.
const MOST_PARTS: usize = 8;

/// Ample for the deepest expression.
const STACK_BYTES: usize = 8 << 20;

/// The number of parts for a text: one for each thread of the caller's pool, or else for each core.
pub(super) fn part_count(text: &str) -> usize {
    let most = (text.len() / SMALLEST_PART).min(MOST_PARTS);
    // Threads would use up a limited address space.
    if most <= 1 || memory::mappable_bytes().is_some() {
        return 1;
    }
    let threads = match rayon::current_thread_index() {
        Some(_) => rayon::current_num_threads(),
        None => thread::available_parallelism().map_or(1, usize::from),
    };
    threads.min(most)
}

/// Cuts the text into at most `count` spans, each after a `;`, and leaves out the first.
pub(super) fn later_spans(text: &str, count: usize) -> Vec<Range<usize>> {
    let mut spans = Vec::new();
    let mut end = text.len();
    for part in (1..count).rev() {
        let from = text.len() / count * part;
        if let Some(offset) = memchr::memchr(b';', &text.as_bytes()[from..end - 1]) {
            let start = from + offset + 1;
            spans.push(start..end);
            end = start;
        }
    }
    spans.reverse();
    spans
}

/// Rules that follow each other in the text, with their own numbers for names and weights.
pub(super) struct Part<'a> {
    pub(super) rules: Rules<'a>,
    /// Where its first token starts.
    pub(super) start: usize,
    /// Where its last token ends.
    pub(super) end: usize,
}

impl<'a> Part<'a> {
    /// Starts to read a part on a thread of its own, if the system has one.
    pub(super) fn spawn<'scope>(
        scope: &'scope Scope<'scope, '_>,
        source: &'a Source,
        budget: &'a Budget,
        span: &'scope Range<usize>,
    ) -> Option<ScopedJoinHandle<'scope, Option<Self>>>
    where
        'a: 'scope,
    {
        thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, move || Self::read(source, budget, span))
            .ok()
    }

    pub(super) fn join(thread: ScopedJoinHandle<Option<Self>>) -> Option<Self> {
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Reads the rules that start in `span`, up to the first declaration.
    fn read(source: &'a Source, budget: &'a Budget, span: &Range<usize>) -> Option<Self> {
        let mut cursor = Cursor::new(source, budget);
        cursor.move_to(span.start);
        let start = cursor.at;
        let mut rules = Rules::new(source.text());
        while cursor.at < span.end && cursor.peek(Keyword::read).is_none() {
            if !cursor.eat(";") {
                rules.rule(&mut cursor).ok()?;
                cursor.expect(";").ok()?;
            }
            // Their limit is for the whole file, so they are counted in its order.
            if cursor.has_met_large_numbers() {
                return None;
            }
        }
        rules.flush();
        Some(Self { rules, start, end: cursor.last_end })
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::super::read::read_in_parts;
    use super::*;
    use crate::{ReadOptions, write_ppda};

    /// Statements and comments that a cut must not confuse. The last few are mistakes.
    const ODDITIES: [&str; 12] = [
        "// A -> B; C -> D;\n",
        "/* ; E -> F; G -> H; E -> E; */",
        "symbols 'a;b' 'x; Q -> R;' Late;",
        "label L = <X1>;",
        "reward r <_> = 2;",
        ";;",
        "Y -> Y [1/3];",
        "p<Z> -> q<Z> [1e-400] | p<> [1 - 1e-400];",
        "W -> [unknown];",
        "V -> V [-1];",
        "U -> U U",
        "init X2;",
    ];

    fn random_text(rng: &mut Rng) -> String {
        let has_states = rng.bool();
        let side = |state: usize, word: String| if has_states { format!("p{state}<{word}>") } else { word };
        let mut statements = vec![format!("init {};", side(0, "X0".to_owned())), "const c = 1/4;".to_owned()];
        for head in 0..12 {
            let left = side(head % 3, format!("X{head}"));
            let [first, second] = [(); 2].map(|()| {
                let word: Vec<_> = (0..rng.usize(..3)).map(|_| format!("X{}", rng.usize(..13))).collect();
                side(rng.usize(..4), word.join(" "))
            });
            let (weight, rest) = [("0.25", "0.75"), ("c", "1 - c"), ("0", "1"), ("1/3", "2/3")][rng.usize(..4)];
            statements.push(format!("{left} -> {first} [{weight}];"));
            statements.push(format!("{left} -> {second} [{rest}];"));
        }
        statements.extend((0..rng.usize(..3)).map(|_| ODDITIES[rng.usize(..ODDITIES.len())].to_owned()));
        rng.shuffle(&mut statements);
        statements.join(["\n", " ", ""][rng.usize(..3)])
    }

    /// The model with the order of its names and its notes, or the error.
    fn outcome(source: &Source, count: usize) -> Result<String, String> {
        let file = read_in_parts(source, &ReadOptions::default(), count).map_err(|error| format!("{error:?}"))?;
        let states: Vec<_> = file.model.states().map(|state| file.model.state_name(state)).collect();
        let symbols: Vec<_> = file.model.symbols().map(|symbol| file.model.symbol_name(symbol)).collect();
        let mut written = Vec::new();
        write_ppda(&file.model, &mut written).unwrap();
        Ok(format!("{states:?} {symbols:?} {} {:?}", String::from_utf8(written).unwrap(), file.notes))
    }

    #[test]
    fn models_and_errors_do_not_depend_on_the_number_of_parts() {
        let mut rng = Rng::with_seed(6);
        let mut models = 0;
        for _ in 0..100 {
            let source = Source::new("model", random_text(&mut rng));
            let whole = outcome(&source, 1);
            models += usize::from(whole.is_ok());
            for count in [2, 5, 20] {
                assert_eq!(outcome(&source, count), whole, "{count} parts of {}", source.text());
            }
        }
        assert!((25..75).contains(&models), "{models} of the texts are models");
    }

    #[test]
    fn a_part_reaches_from_its_cut_to_the_first_declaration() {
        let source = Source::new("model", "A -> B B B B B B B B B B B; B -> C; C -> ; init A;");
        let budget = Budget::default();
        let spans = later_spans(source.text(), 2);
        let part = Part::read(&source, &budget, &spans[0]).unwrap();
        assert_eq!(&source.text()[part.start..part.end], "B -> C; C -> ;");
    }
}
