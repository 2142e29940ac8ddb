//! Times the scoring of sentences, from the grammar's text to proved results.
//!
//! `cargo bench -p ppda-bench --bench score` takes a generated grammar and sentences sampled from it. To add files of
//! your own, set `SCORE_GRAMMAR` and `SCORE_SENTENCES` to their absolute paths.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion};
use ppda::job::{Context, SampleEnd, Score, Simulate, Simulation};
use ppda::{Format, Input, Source};
use ppda_bench::Family;

const RULES: usize = 14_000;
const SENTENCES: usize = 20;
/// The lengths of sampled sentences, about those of written English.
const LENGTHS: std::ops::RangeInclusive<usize> = 10..=30;

fn sampled_sentences(grammar: &Input) -> Vec<String> {
    let mut simulate = Simulate::new(grammar.clone());
    simulate.runs = Some(1000);
    let Simulation::Samples(samples) = simulate.run(&Context::default()).unwrap() else { panic!("no samples") };
    let suitable = samples.runs.iter().filter(|run| run.end == SampleEnd::Empty && LENGTHS.contains(&run.trace.len()));
    let sentences: Vec<String> = suitable.take(SENTENCES).map(|run| run.trace.join(" ")).collect();
    assert_eq!(sentences.len(), SENTENCES);
    sentences
}

fn corpus(criterion: &mut Criterion, name: &str, grammar: Input, sentences: &[String]) {
    let context = Context::default();
    let plain = Score::new(grammar);
    assert_eq!(plain.run(sentences, &context).unwrap().totals.unknown, 0);
    let mut with_next = plain.clone();
    with_next.next = 5;
    let mut with_parse = plain.clone();
    with_parse.parse = true;

    let mut group = criterion.benchmark_group(format!("score/{name}"));
    group.bench_function("grammar alone", |bencher| bencher.iter(|| plain.run([""], &context)));
    for (name, request) in [("sentences", &plain), ("next", &with_next), ("parse", &with_parse)] {
        group.bench_function(name, |bencher| bencher.iter(|| request.run(sentences, &context)));
    }
}

/// Every span has every split, so the time is cubic.
fn lengths(criterion: &mut Criterion) {
    let request = Score::new(Input::new(Source::new("trees", "S -> S S [0.4] | 'a' [0.6]"), Format::Pcfg));
    let mut group = criterion.benchmark_group("score/length");
    for length in [100, 200, 400] {
        group.bench_function(BenchmarkId::from_parameter(length), |bencher| {
            bencher.iter(|| request.run(["a ".repeat(length)], &Context::default()))
        });
    }
}

fn main() {
    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(100));
    let mut criterion = brief.measurement_time(Duration::from_secs(2)).configure_from_args();
    let treebank = Input::new(Source::new("treebank", Family::Treebank.generate(RULES, None).unwrap()), Format::Pcfg);
    let sentences = sampled_sentences(&treebank);
    corpus(&mut criterion, "treebank", treebank, &sentences);
    if let Some(grammar) = std::env::var_os("SCORE_GRAMMAR") {
        let path = std::env::var_os("SCORE_SENTENCES").expect("SCORE_GRAMMAR needs SCORE_SENTENCES");
        let sentences: Vec<String> = std::fs::read_to_string(path).unwrap().lines().map(str::to_owned).collect();
        corpus(&mut criterion, "own", Input::read(grammar).unwrap(), &sentences);
    }
    lengths(&mut criterion);
    criterion.final_summary();
}
