//! Compares the solvers from far below to close to criticality, and times each phase of a check.
//!
//! `cargo bench -p ppda-bench --bench solvers -- FILTER` runs the groups whose names hold `FILTER`.

use std::time::Duration;

use criterion::{BatchSize, BenchmarkId, Criterion};
use ppda::solver::{Estimator, Goal, Interval, Kleene, Need, Newton, Solver, System, Task};
use ppda::{Budget, Checker, Format, Input, Options, Problem, Rational, Source};
use ppda_bench::Family;
use ppda_model::Query;

/// A generated file.
struct Case {
    source: Source,
    format: Format,
    property: &'static str,
}

impl Case {
    fn new(family: Family, size: usize, gap: Option<f64>) -> Self {
        let source = Source::new(family.name(), family.generate(size, gap).unwrap());
        let property = family.property().filter(|property| property.starts_with('P')).unwrap_or(r#"P=? [ F "empty" ]"#);
        Self { source, format: Format::from_extension(family.extension()).unwrap(), property }
    }

    fn load(&self) -> Problem {
        Input::new(self.source.clone(), self.format).with_property(self.property).load().unwrap()
    }

    /// The written-out equations, and the goals of the command.
    fn equations(&self) -> (System, Vec<Goal>) {
        if self.format != Format::G {
            return equations(&self.load());
        }
        let system = ppda_formats::read_system(&self.source, &Budget::default()).unwrap().system;
        let goals = system.variables().map(|variable| Goal::new(variable, Need::Width)).collect();
        (system, goals)
    }
}

fn equations(problem: &Problem) -> (System, Vec<Goal>) {
    let Query::Probability(path) = problem.properties[0].query() else { panic!("the families ask for probabilities") };
    let named = ppda_checker::tools::equations(&mut Checker::new(&problem.model, &ppda::solver::auto()), path).unwrap();
    (named.system, vec![Goal::new(named.result, Need::Width)])
}

fn solvers(criterion: &mut Criterion) {
    let solvers: [&dyn Solver; 4] = [
        &Estimator::new(Kleene::default()),
        &Estimator::new(Newton::default()),
        &Interval::new(Newton::default()),
        &ppda::solver::auto(),
    ];
    for (family, size) in [(Family::Walk, 2), (Family::Queue, 6), (Family::Quadratic, 15), (Family::Random, 1000)] {
        let mut group = criterion.benchmark_group(format!("solvers/{}", family.name()));
        for gap in [-0.2, -1e-2, -1e-4, -1e-8] {
            let (system, goals) = Case::new(family, size, Some(gap)).equations();
            // Kleene iteration needs about 1 / gap steps.
            for solver in solvers.iter().filter(|solver| solver.name() != "kleene" || gap < -1e-3) {
                let id = BenchmarkId::new(solver.name(), format!("gap {gap:e}"));
                group.bench_function(id, |bencher| {
                    bencher.iter(|| solver.solve(&Task::new(&system, &goals), &Budget::default()))
                });
            }
        }
    }
}

/// `prove` includes `solve`, so their difference is the price of the proof.
fn phases(criterion: &mut Criterion) {
    let families = [
        (Family::Grid, 100),
        (Family::Queue, 20),
        (Family::Quadratic, 50),
        (Family::Treebank, 25_000),
        (Family::Random, 100_000),
        (Family::Chain, 100_000),
        (Family::Stack, 10_000),
    ];
    for (family, size) in families {
        let (case, mut group) =
            (Case::new(family, size, None), criterion.benchmark_group(format!("phases/{}", family.name())));
        if case.format == Format::G {
            group.bench_function("read", |bencher| bencher.iter(|| case.equations()));
        } else {
            let problem = case.load();
            group.bench_function("read", |bencher| bencher.iter(|| case.load()));
            group.bench_function("build", |bencher| bencher.iter(|| equations(&problem)));
        }
        let (system, goals) = case.equations();
        for (phase, solver) in
            [("solve", &Estimator::new(Newton::default()) as &dyn Solver), ("prove", &ppda::solver::auto())]
        {
            group.bench_function(phase, |bencher| {
                bencher.iter(|| solver.solve(&Task::new(&system, &goals), &Budget::default()))
            });
        }
    }
}

fn logics(criterion: &mut Criterion) {
    let labels = "label a = <X1 _*> | <X7 _*>; label b = <X3 _*>; label c = <X5 _*> | <X11 _*>;";
    let text = Family::Random.generate(80, Some(-0.05)).unwrap() + labels;
    let nested = r#"!"c" U P>=0.3 [ !"a" U "b" ]"#;
    let load = |property: &str| {
        Input::new(Source::new("twenty symbols", text.as_str()), Format::Ppda).with_property(property).load().unwrap()
    };
    let check = |problem: &Problem, options: Options| {
        let answer = Checker::new(&problem.model, &ppda::solver::auto())
            .with_options(options)
            .check(&problem.properties[0])
            .unwrap();
        assert!(!answer.is_unknown());
        answer
    };
    // The hardest threshold is the value itself.
    let mut options = Options::default();
    options.precision = Rational::ratio(1, 1000);
    let value = check(&load(&format!("P=? [ {nested} ]")), options).value.unwrap().to_f64();
    let symbols =
        |join: &str, each: &dyn Fn(usize) -> String, count| (0..count).map(each).collect::<Vec<_>>().join(join);
    let properties = [
        ("depth 2 at tolerance 1e-4", format!("P>={value} [ {nested} ]")),
        ("1000 steps", r#"P=? [ F<=1000 "empty" ]"#.to_owned()),
        (
            "6 responses",
            format!("P=? [ {} ]", symbols(" & ", &|at| format!("(G ({{<X{at} _*>}} => (F {{<X{} _*>}})))", at + 6), 6)),
        ),
        (
            "20 atoms",
            format!(
                "P=? [ {} ]",
                symbols(" | ", &|at| format!("((G F {{<X{at} _*>}}) & (F G !{{<X{} _*>}}))", at + 10), 10)
            ),
        ),
    ];
    let (mut group, mut options) = (criterion.benchmark_group("logics"), Options::default());
    (options.tolerance, options.counterexamples) = (Some(Rational::ratio(1, 10_000)), false);
    for (name, property) in properties {
        let problem = load(&property);
        group.bench_function(name, |bencher| {
            bencher.iter_batched(|| options.clone(), |options| check(&problem, options), BatchSize::SmallInput)
        });
    }
}

fn main() {
    let brief = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500));
    let mut criterion = brief.nresamples(2000).configure_from_args();
    solvers(&mut criterion);
    phases(&mut criterion);
    logics(&mut criterion);
    criterion.final_summary();
}
