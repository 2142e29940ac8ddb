//! Random critical and tied models, with questions whose answers are known by construction.
//!
//! Each state gets a level and each symbol a weight, and the rules are mixed so that every step changes the sum of these
//! by a chosen amount on average. The return probabilities are irrational as a rule.

use std::fmt::Write;

use fastrand::Rng;

/// The most heads of a model.
const HEADS: usize = 10;

/// A kind of model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One state, without drift.
    Stateless,
    /// One symbol, without drift.
    Counter,
    /// Several states and symbols, without drift.
    General,
    /// Recursions without drift, each of which calls the next.
    Stacked,
    /// A recursion without drift, which a run may miss by getting stuck.
    Leaking,
    /// A constant drift downward, so that the expected time is a fraction.
    Tied,
    /// A procedure that calls itself once on average, and flips a global variable.
    Program,
}

/// A model with properties, each of which is true.
#[derive(Clone, Debug)]
pub struct Case {
    /// The model.
    pub text: String,
    /// Its value for `--format`.
    pub format: &'static str,
    /// The properties.
    pub truths: Vec<String>,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 7] =
        [Self::Stateless, Self::Counter, Self::General, Self::Stacked, Self::Leaking, Self::Tied, Self::Program];

    /// Draws a model of this kind.
    pub fn generate(self, rng: &mut Rng) -> Case {
        let states = match self {
            Self::Program => return program(rng),
            Self::Stateless => 1,
            Self::Counter => rng.usize(2..=HEADS),
            _ => rng.usize(2..=3),
        };
        let layers = if self == Self::Stacked { rng.usize(2..=3) } else { 1 };
        let room = HEADS / states / layers - usize::from(self == Self::Leaking);
        let symbols = if self == Self::Counter { 1 } else { rng.usize(1..=room) };
        let highest_level = i64::from(!matches!(self, Self::Stacked | Self::Tied));
        let plan = Plan {
            levels: (0..states).map(|_| rng.i64(0..=highest_level)).collect(),
            weights: (0..symbols).map(|_| rng.i64(3..=4)).collect(),
            fall: i64::from(self == Self::Tied),
            layers,
        };
        let mut text = "label low = <_>;\nreward outer <X0_0 _*> = 1;\n".to_owned();
        text += if self == Self::Leaking {
            "init p0<S>;\np0<S> -> p0<X0_0> [1/3] | p0<X0_0 Stuck> [1/3] | p0<Stuck S> [1/3];\n"
        } else {
            "init p0<X0_0>;\n"
        };
        text += &plan.rules(rng);
        let time = plan.weights[0];
        let truths = match self {
            Self::Leaking => owned(&[
                r#"P<1 [ F "empty" ]"#,
                r#"P>=1/3 [ F "empty" ]"#,
                r#"P<=1/3 [ F G "empty" ]"#,
                r#"T>1e9 [ F "empty" || F "empty" ]"#,
                r#"R>1e9 [ F "empty" || F "empty" ]"#,
            ]),
            Self::Tied => vec![
                r#"P>=1 [ F G "empty" ]"#.to_owned(),
                format!(r#"T<={time} [ F "empty" ]"#),
                format!(r#"T>={time} [ F "empty" || F "empty" ]"#),
            ],
            _ => owned(&[
                r#"P>=1 [ F "empty" ]"#,
                r#"P<=0 [ G F "low" ]"#,
                r#"T>1e9 [ F "empty" ]"#,
                r#"R>1e9 [ F "empty" ]"#,
                r#"R>1e9 [ F "empty" || F "empty" ]"#,
            ]),
        };
        Case { text, format: "ppda", truths }
    }
}

fn owned(properties: &[&str]) -> Vec<String> {
    properties.iter().map(|&property| property.to_owned()).collect()
}

struct Plan {
    levels: Vec<i64>,
    /// The same in each layer. Seen from one layer, the symbols of the next weigh nothing.
    weights: Vec<i64>,
    /// By how much a step lowers the sum on average.
    fall: i64,
    layers: usize,
}

impl Plan {
    fn rules(&self, rng: &mut Rng) -> String {
        let mut text = String::new();
        for layer in 0..self.layers {
            for state in 0..self.levels.len() {
                for symbol in 0..self.weights.len() {
                    // Writing to a string cannot fail.
                    let _ = writeln!(text, "p{state}<X{layer}_{symbol}> -> {};", self.moves(rng, layer, state, symbol));
                }
            }
        }
        text
    }

    /// One way to push and two to pop. The push leaves the first symbol, so every recursion leads back to it.
    fn moves(&self, rng: &mut Rng, layer: usize, state: usize, symbol: usize) -> String {
        let [up, first_down, second_down] = [(); 3].map(|()| rng.usize(..self.levels.len()));
        let mut pushed = vec![0];
        pushed.extend((0..rng.usize(1..=2)).map(|_| rng.usize(..self.weights.len())));
        rng.shuffle(&mut pushed);
        let break_even = self.levels[state] + self.weights[symbol] - self.fall;
        let gain = self.levels[up] + pushed.iter().map(|&symbol| self.weights[symbol]).sum::<i64>() - break_even;
        let [first, second] = [(); 2].map(|()| rng.i64(1..=3));
        let loss = first * (break_even - self.levels[first_down]) + second * (break_even - self.levels[second_down]);
        let total = loss + gain * (first + second);
        let mut word: Vec<String> = pushed.iter().map(|symbol| format!("X{layer}_{symbol}")).collect();
        if layer + 1 < self.layers {
            word.insert(rng.usize(..=word.len()), format!("X{}_0", layer + 1));
        }
        format!(
            "p{up}<{}> [{loss}/{total}] | p{first_down}<> [{}/{total}] | p{second_down}<> [{}/{total}]",
            word.join(" "),
            gain * first,
            gain * second
        )
    }
}

fn program(rng: &mut Rng) -> Case {
    const FILLERS: [&str; 6] =
        ["", "h();", "if (g) { h(); } else {}", "g = !g;", "h(); h();", "if (g) {} else { h(); }"];
    let calls = rng.usize(2..=3);
    let flip = rng.usize(3..=7);
    let mut filler = || FILLERS[rng.usize(..FILLERS.len())];
    let body: String = (0..calls).map(|_| format!("f(); {} ", filler())).collect();
    let text = format!(
        "program:\nbool g;\nmain() {{ f(); }}\n\
         f() {{ bool c; c = true {{1:{calls}}} false; if (c) {{ {body}}} else {{ {} }} }}\n\
         h() {{ g = !g {{1:{flip}}} g; }}\n",
        filler()
    );
    let truths = owned(&[
        r#"P>=1 [ F "empty" ]"#,
        r#"P>=1 [ (F G [|g]) | (F G ![|g]) ]"#,
        r#"T>1e9 [ F "empty" ]"#,
        r#"T>1e9 [ F "empty" || F "empty" ]"#,
    ]);
    Case { text, format: "pomc", truths }
}
