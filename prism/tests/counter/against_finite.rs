//! Random programs do the same with an infinite capacity as with a finite one, as long as they stay far from it.

use std::collections::{BTreeMap, HashSet, VecDeque};

use ppda_core::Rational;
use ppda_model::{Configuration, Model, ModelInternals, Pattern, Reward};

use crate::load;

const PROGRAMS: u64 = 30;
const CAPACITY: i64 = 70;

/// States are compared up to this distance from 0, so no jump from them meets the capacity.
const COMPARED: i64 = 45;

/// Resets leave ever more stacks for one state, so only so many configurations are compared.
const MOST_CONFIGURATIONS: usize = 250;

struct Random(u64);

impl Random {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }

    /// One of the forms, with a number from 1 to 12 for each `#`.
    fn pick(&mut self, forms: &[&str]) -> String {
        let mut text = forms[self.below(forms.len())].to_owned();
        while text.contains('#') {
            text = text.replacen('#', &(1 + self.below(12)).to_string(), 1);
        }
        text
    }

    fn condition(&mut self) -> String {
        self.pick(&[
            "true",
            "true",
            "q>#",
            "q<=#",
            "q>=-#",
            "q!=# & p<2",
            "q=# | p=1",
            "mod(q,3)=p",
            "mod(2*q+#,4)<2",
            "floor(q/2)*2=q",
            "ceil(q/3)>#-p*4",
            "round(q/2)<#",
            "q/3+p>=#/2",
            "#-q>p => b",
            "(b ? q : -q)>#",
            "max(q,-q)>pow(#,0.5)",
            "min(q,#)=max(p,#)",
            "q*(p-1)<#",
        ])
    }

    fn update(&mut self) -> String {
        let counter = self.pick(&[
            "q+1",
            "q+1",
            "q-1",
            "q-1",
            "q",
            "q+5",
            "q-3",
            "q+p-1",
            "max(q-2,0)",
            "min(q+2,#)",
            "#",
            "-#",
            "mod(q,2)",
            "(q>0 ? q-1 : q+1)",
            "2*floor(q/2)+2",
            "q+min(2,N-q)",
        ]);
        let phase = self.pick(&["p", "p", "mod(p+1,3)", "mod(q,2)", "max(0,min(q,2))"]);
        format!("(q'=max(-N,min({counter},N))) & (p'={phase})")
    }

    fn program(&mut self) -> String {
        let is_continuous = self.below(2) == 0;
        let mut text = format!("{} const int N;\nmodule m\n", if is_continuous { "ctmc" } else { "dtmc" });
        text += &self.pick(&["q : [-N..N] init #; p : int;\n", "p : [0..2]; q : int;\n"]);
        for _ in 0..2 + self.below(3) {
            let weight = self.pick(&["1/2", "1/3", "mod(q,2)", "min(max(q,0),#)/12", "(q>-# ? 0.2 : 0.9)", "p/2"]);
            let other = if is_continuous { "2".to_owned() } else { format!("1-{weight}") };
            let action = self.pick(&["", "go"]);
            text += &format!(
                "[{action}] {} -> {weight} : {} + {other} : {};\n",
                self.condition(),
                self.update(),
                self.update()
            );
        }
        text += &format!(
            "endmodule\nmodule n b : bool; [go] {} -> (b'={}); endmodule\n",
            self.condition(),
            self.condition()
        );
        text += &format!("label \"a\" = {};\nrewards \"r\"\n", self.condition());
        for earned in ["", "", "[go]", "[]"] {
            let amount =
                self.pick(&["1", "max(q,-q)", "max(q-#,0)*2", "max(#-q,p)/3", "floor(max(q,0)/2)", "mod(q,2)"]);
            text += &format!("{earned} {} : {amount};\n", self.condition());
        }
        text + "endrewards\n"
    }
}

/// All that a property can see of a configuration.
#[derive(Debug, PartialEq)]
struct View {
    successors: BTreeMap<String, Rational>,
    wait: Rational,
    has_label: bool,
    /// Per unit of time, and per step.
    earned: [Rational; 2],
}

fn valuation(model: &Model, configuration: &Configuration) -> String {
    model.translation().unwrap().describe_configuration(configuration)
}

fn counter_in(valuation: &str) -> i64 {
    valuation.split("q=").nth(1).unwrap().split([',', ')']).next().unwrap().parse().unwrap()
}

fn steps(model: &Model, from: &Configuration) -> Vec<(Configuration, Rational)> {
    let after = |state, push: &[_]| Configuration::new(state, [push, &from.stack[1..]].concat());
    model
        .rules(from.state, from.stack[0])
        .map(|rule| (after(rule.target, rule.push), rule.probability.clone()))
        .collect()
}

fn view(model: &Model, configuration: &Configuration) -> View {
    let (state, top) = (configuration.state, configuration.stack[0]);
    let mut successors = BTreeMap::<_, Rational>::new();
    for (next, probability) in steps(model, configuration) {
        *successors.entry(valuation(model, &next)).or_default() += &probability;
    }
    let Pattern::Heads(heads) = &model.labels()["a"] else { panic!("a label lists heads") };
    let Reward::ByHead(reward) = &model.rewards()["r"] else { panic!("a reward goes by heads") };
    let level = Rational::from(model.level(&configuration.stack) as i128);
    let per_time = [&reward.per_time, &reward.slope_per_time].map(|of| of.get(state, top).cloned().unwrap_or_default());
    let per_step = [reward.per_step(model, state, top), reward.slope_per_step(model, state, top)];
    let earned = [per_time, per_step].map(|[intercept, slope]| &intercept + &(&slope * &level));
    View { successors, wait: model.holding_time(state, top), has_label: heads.contains(&(state, Some(top))), earned }
}

/// Compares the two models along their runs, and tells whether one of these went into a tail.
fn compare(text: &str) -> bool {
    let [infinite, finite] = ["N=inf".to_owned(), format!("N={CAPACITY}")]
        .map(|constants| load(text, &constants, None).unwrap_or_else(|error| panic!("{error}\n{text}")).model);
    let mut open = VecDeque::from([(infinite.initial().clone(), finite.initial().clone())]);
    let mut seen = HashSet::new();
    let mut has_tail = false;
    while let Some((own, other)) = open.pop_front().filter(|_| seen.len() < MOST_CONFIGURATIONS) {
        let name = valuation(&finite, &other);
        assert_eq!(valuation(&infinite, &own), name, "{text}");
        let is_on_a_reset = own.stack.iter().filter(|&&symbol| infinite.is_floor(symbol)).count() > 1;
        if counter_in(&name).abs() > COMPARED || !seen.insert((name.clone(), is_on_a_reset)) {
            continue;
        }
        assert_eq!(view(&infinite, &own), view(&finite, &other), "in {name} of\n{text}");
        has_tail |= own.stack.len() > 2;
        let partners = steps(&finite, &other);
        for (next, _) in steps(&infinite, &own) {
            let partner = partners.iter().find(|(other, _)| valuation(&finite, other) == valuation(&infinite, &next));
            open.push_back((next, partner.unwrap().0.clone()));
        }
    }
    has_tail
}

#[test]
fn every_step_label_and_reward_agrees_exactly() {
    let with_tail = (0..PROGRAMS).filter(|&seed| compare(&Random(seed).program())).count();
    assert!(with_tail as u64 > PROGRAMS / 4, "only {with_tail} programs have a counter");
}
