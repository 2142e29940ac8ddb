//! Random programs that the reader can read, and random formulas about them.

use fastrand::Rng;

pub(super) const PREFIX: [&str; 12] =
    ["PNd", "PNu", "XNd", "XNu", "PBd", "PBu", "XBd", "XBu", "HNd", "HNu", "HBd", "HBu"];
pub(super) const INFIX: [&str; 8] = ["Ud", "Uu", "Sd", "Su", "HUd", "HUu", "HSd", "HSu"];

const FUNCTIONS: [&str; 4] = ["main", "f", "g", "h"];
const GLOBALS: [&str; 3] = ["a", "b", "d"];
const ATOMS: [&str; 14] = ["call", "ret", "qry", "obs", "stm", "main", "f", "g", "h", "a", "b", "d", "[f|c]", "T"];

pub(super) struct Generator {
    rng: Rng,
    /// The chance that an assignment draws. Without draws, an endless run repeats itself, so its trace is known.
    draws: f64,
    /// The chance that a call may go back to an earlier function, with nothing to bound it.
    recursion: f64,
}

impl Generator {
    pub(super) fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let draws = [0.0, 0.0, 0.25, 0.5][rng.usize(..4)];
        let recursion = [0.0, 0.15, 0.4][rng.usize(..3)];
        Self { rng, draws, recursion }
    }

    /// Its programs draw and recurse freely, so most of their runs cannot be listed.
    pub(super) fn unruly(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), draws: 0.8, recursion: 0.5 }
    }

    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.rng.usize(..words.len())]
    }

    pub(super) fn program(&mut self) -> String {
        let mut text = "bool a, b, d;\n".to_owned();
        for (function, name) in FUNCTIONS.iter().enumerate() {
            let mut body = String::new();
            if function == 0 {
                body += "a = true {1 : 3} false; b = true {2 : 7} false; d = true {5 : 11} false; ";
                body += &self.call(function);
            }
            for _ in 0..self.rng.usize(..4) {
                body += &self.statement(function, 2);
            }
            text += &format!("{name}() {{ bool c; {body}}}\n");
        }
        text
    }

    fn test(&mut self) -> String {
        format!("{}{}", self.pick(&["", "!"]), self.pick(&["a", "b", "d", "a", "b", "d", "c"]))
    }

    fn block(&mut self, function: usize, depth: u32) -> String {
        (0..self.rng.usize(..3)).map(|_| self.statement(function, depth)).collect()
    }

    fn statement(&mut self, function: usize, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 11 } else { 16 }) {
            0..3 => self.assignment(),
            3..8 => self.call(function),
            8 => format!("observe {}; ", self.test()),
            9 => format!("{}observe {} || {}; ", self.assignment(), self.test(), self.test()),
            10 => {
                let flag = self.pick(&GLOBALS);
                format!("if (!{flag}) {{ {flag} = true; {}(); }} ", self.pick(&FUNCTIONS[1..]))
            }
            11..15 => {
                let yes = self.block(function, depth - 1);
                let no = self.block(function, depth - 1);
                format!("if ({}) {{ {yes}}} else {{ {no}}} ", self.test())
            }
            _ => format!("while ({}) {{ {}}} ", self.test(), self.block(function, depth - 1)),
        }
    }

    fn assignment(&mut self) -> String {
        let target = self.pick(&["a", "b", "c", "d"]);
        if self.rng.f64() < self.draws {
            format!("{target} = true {{{} : 5}} false; ", self.rng.u8(1..5))
        } else {
            format!("{target} = {}; ", self.test())
        }
    }

    fn call(&mut self, function: usize) -> String {
        let callees = if self.rng.f64() < self.recursion { &FUNCTIONS[..] } else { &FUNCTIONS[function + 1..] };
        if callees.is_empty() {
            return self.assignment();
        }
        format!("{}{}(); ", self.pick(&["", "", "query "]), self.pick(callees))
    }

    /// A formula is judged at the first position, so this carries one to others.
    pub(super) fn question(&mut self) -> String {
        let depth = self.rng.u32(1..4);
        let inner = self.potl(depth);
        let atom = self.pick(&ATOMS);
        match self.rng.u8(..8) {
            0 => inner,
            1 | 2 => format!("{}{inner}", "N ".repeat(self.rng.usize(3..9))),
            3 | 4 => format!("F ({atom} And {inner})"),
            5 => format!("G ({atom} --> {inner})"),
            6 => format!("G F ({atom} And {inner})"),
            _ => format!("(~ {atom}) U ({atom} And {inner})"),
        }
    }

    /// The same without POTL and `N`, so that steps can be merged.
    pub(super) fn ltl(&mut self, depth: u32) -> String {
        if depth == 0 {
            return format!("{}{}", self.pick(&["", "", "~ "]), self.pick(&ATOMS));
        }
        let left = self.ltl(depth - 1);
        match self.pick(&["F", "G", "U", "And", "Or"]) {
            prefix @ ("F" | "G") => format!("({prefix} {left})"),
            infix => format!("({left} {infix} {})", self.ltl(depth - 1)),
        }
    }

    fn potl(&mut self, depth: u32) -> String {
        let last = self.formula(depth - 1);
        if self.rng.bool() {
            format!("({} {last})", self.pick(&PREFIX))
        } else {
            format!("({} {} {last})", self.formula(depth - 1), self.pick(&INFIX))
        }
    }

    pub(super) fn formula(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 2 } else { 10 }) {
            0..2 => self.ltl(0),
            2..6 => self.potl(depth),
            6 => format!("(~ {})", self.potl(depth)),
            7 => format!("({} {})", self.pick(&["N", "F", "G"]), self.formula(depth - 1)),
            _ => {
                let left = self.formula(depth - 1);
                let right = self.formula(depth - 1);
                format!("({left} {} {right})", self.pick(&["And", "Or", "Iff", "U"]))
            }
        }
    }
}
