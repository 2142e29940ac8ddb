//! Parts of one model, given to another. Each gets the right answer or an error: no false proof, and no panic.

use ppda::{
    Answer, Budget, Checker, Configuration, Format, Input, Model, ModelBuilder, ModelError, Pattern, Problem, Property,
    Rational, Regex, Source, State, Symbol, parse_property,
};
use ppda_model::{FitError, fit};

use crate::support::root;

const TERMINATES: &str = r#"P=? [ F "empty" ]"#;
const STEPS: &str = r#"T=? [ F "empty" ]"#;

fn load(format: Format, text: &str, properties: &[&str]) -> Problem {
    let input = Input::new(Source::new("model", text), format);
    properties.iter().fold(input, |input, property| input.with_property(property)).load().unwrap()
}

fn automaton(text: &str, properties: &[&str]) -> Problem {
    load(Format::Ppda, text, properties)
}

fn program(text: &str, properties: &[&str]) -> Problem {
    load(Format::Pomc, text, properties)
}

fn die() -> Problem {
    Input::read(root().join("examples/die.pomc")).unwrap().load().unwrap()
}

fn check(model: &Model, property: &Property) -> Result<Answer, FitError> {
    let fitted = fit(model, property, &Budget::default())?;
    Ok(Checker::new(&fitted.model, &ppda::solver::auto()).check(&fitted.property).unwrap())
}

#[track_caller]
fn assert_value(model: &Model, property: &Property, numerator: i128, denominator: i128) {
    let answer = check(model, property).unwrap();
    let truth = Rational::ratio(numerator, denominator);
    assert!(answer.is_certified() && !answer.is_unknown(), "{}: {answer:?}", property.text());
    assert!(answer.enclosure().unwrap().contains(&truth), "{} is {truth}: {answer:?}", property.text());
}

#[track_caller]
fn refusal(model: &Model, property: &Property) -> FitError {
    check(model, property).unwrap_err()
}

fn is_borrowed(model: &Model, property: &Property) -> bool {
    let fitted = fit(model, property, &Budget::default()).unwrap();
    std::ptr::eq(&*fitted.model, model) && std::ptr::eq(&*fitted.property, property)
}

mod a_later_property_of_a_program {
    use super::*;

    #[test]
    fn counts_the_steps_that_were_merged() {
        let model = die().model;
        assert_value(&model, &parse_property(&model, STEPS).unwrap(), 19, 1);
    }

    #[test]
    fn sees_an_atom_that_was_evaluated_only_within_a_conjunction() {
        let text = "main() { bool x; x = true {1 : 3} false; x = false; }";
        let model = program(text, &[r#"P=? [ F ("ret" & [main|x]) ]"#]).model;
        assert_value(&model, &parse_property(&model, r#"P=? [ F "[main|x]" ]"#).unwrap(), 1, 3);
    }

    #[test]
    fn may_use_atoms_that_the_model_was_not_made_for() {
        let model = die().model;
        // A round spells 7 with probability 1/8, and is repeated after a 6: x = 1/8 + x/8.
        assert_value(&model, &parse_property(&model, "P=? [ F [roll|face == 7] ]").unwrap(), 1, 7);
        assert_value(&model, &parse_property(&model, r#"P=? [ X X X X "coin" ]"#).unwrap(), 1, 2);
        assert!(parse_property(&model, "P=? [ F [roll|dice == 7] ]").is_err());
    }

    #[test]
    fn sees_the_calls_that_were_merged() {
        let text = "main() { f(); } f() { g(); } g() { }";
        let model = program(text, &[]).model;
        assert_value(&model, &parse_property(&model, "P=? [ F {<_ _ _>} ]").unwrap(), 1, 1);
    }

    /// Every property on the model of every other, against the model that was made for it.
    #[test]
    fn gets_the_answer_of_its_own_model() {
        let text = "bool g;
            main() { bool x; x = true {1 : 3} false; query f(x); g = x; g = false; }
            f(bool &x) { bool y; y = true {1 : 2} false; h(y); if (y) { x = !x; } }
            h(bool y) { bool z; z = true {3 : 4} false; observe y || z; }";
        let properties = [
            TERMINATES,
            STEPS,
            r#"P=? [ F [|g] ]"#,
            r#"P=? [ F ("ret" & [|g]) ]"#,
            r#"P=? [ F ("ret" & [f|x]) ]"#,
            r#"P=? [ F "obs" ]"#,
            r#"P=? [ !"obs" U [|g] ]"#,
            r#"P=? [ G ("h" => ("h" U ("f" | "obs"))) ]"#,
            r#"P=? [ F<=12 "empty" ]"#,
            r#"P=? [ F ("h" & X "obs") ]"#,
            r#"P=? [ F (P>0.9 [ F [|g] ]) ]"#,
            r#"P=? [ G (P>0 [ F [|g] ] | "empty" | [|g]) ]"#,
            r#"P=? [ "init" U "stm" ]"#,
        ];
        let problems = properties.map(|property| program(text, &[property]));
        for own in &problems {
            let property = &own.properties[0];
            assert!(is_borrowed(&own.model, property), "{}", property.text());
            let truth = check(&own.model, property).unwrap();
            assert!(!truth.is_unknown(), "{}", property.text());
            for other in &problems {
                let answer = check(&other.model, property).unwrap();
                let agrees = !answer.is_unknown() && answer.enclosure().unwrap().meets(truth.enclosure().unwrap());
                assert!(agrees, "{} after {}", property.text(), other.properties[0].text());
            }
        }
    }

    #[test]
    fn is_not_translated_again_if_it_sees_no_more() {
        let problem = program("main() { f(); } f() { }", &[r#"P=? [ "main" U "f" ]"#]);
        for text in [TERMINATES, r#"P>=1 [ G F ("empty" | !"f" & "main") ]"#] {
            assert!(is_borrowed(&problem.model, &parse_property(&problem.model, text).unwrap()), "{text}");
        }
    }

    #[test]
    fn reports_a_fault_in_its_atom_and_the_end_of_the_budget() {
        let dividing = program("u2 n; main() { n = 1; } ", &[r#"P=? [ F [|n == 1] ]"#]);
        let faulty = program("u2 n; main() { } f() { }", &["P=? [ F [f|1 / n == 1] ]"]);
        let calling = program("u2 n; main() { f(); } f() { }", &[]);
        let error = refusal(&calling.model, &faulty.properties[0]);
        assert!(matches!(&error, FitError::Translation(message) if message.contains("division by zero")), "{error}");

        let spent = Budget::default().with_timeout(std::time::Duration::ZERO);
        assert!(matches!(fit(&calling.model, &dividing.properties[0], &spent), Err(FitError::Exhausted(_))));
    }

    #[test]
    fn may_name_generated_symbols_only_of_the_translation_that_it_is_asked_of() {
        let model = die().model;
        let first_symbol = parse_property(&model, "P=? [ F {<S0>} ]").unwrap();
        assert_value(&model, &first_symbol, 1, 1);
        assert_eq!(refusal(&program("main() { }", &[]).model, &first_symbol), FitError::GeneratedNames);

        let counting = parse_property(&model, "T=? [ F {<S1 _*>} ]").unwrap();
        assert_eq!(refusal(&model, &counting), FitError::GeneratedNames);
    }
}

mod a_property_of_another_program {
    use super::*;

    #[test]
    fn is_evaluated_on_this_program() {
        let first = program("bool x; main() { x = true {1 : 3} false; }", &[r#"P=? [ F "x" ]"#]);
        let second = program("u3 other; bool x; main() { x = true {1 : 5} false; }", &[]);
        assert_value(&second.model, &first.properties[0], 1, 5);
    }

    #[test]
    fn is_refused_if_an_atom_is_missing_or_means_something_else() {
        let first = program("bool x; main() { x = true; }", &[r#"P=? [ F "x" ]"#]);
        let without = program("main() { }", &[]);
        assert_eq!(refusal(&without.model, &first.properties[0]), FitError::UnknownLabel("[|x]".to_owned()));
        let hiding = program("bool x; main() { bool x; x = true; }", &[]);
        assert_eq!(refusal(&hiding.model, &first.properties[0]), FitError::Redefined("x".to_owned()));
    }
}

mod a_property_of_another_automaton {
    use super::*;

    const A_FIRST: &str = "init S; S -> A [1/3] | B [2/3]; A -> [1]; B -> [1];";
    const B_FIRST: &str = "init S; S -> B [3/4] | A [1/4]; B -> [1]; A -> [1];";

    #[test]
    fn finds_its_symbols_by_name() {
        let first = automaton(A_FIRST, &["P=? [ F {<A _*>} ]", "P=? [ X P>=1 [ F {!<A> & <(A|B)+>} ] ]"]);
        let second = automaton(B_FIRST, &[]).model;
        assert_ne!(first.model.find_symbol("A"), second.find_symbol("A"));
        assert_value(&second, &first.properties[0], 1, 4);
        assert_value(&second, &first.properties[1], 3, 4);
        assert!(is_borrowed(&automaton(A_FIRST, &[]).model, &first.properties[0]));

        let moved = fit(&second, &first.properties[0], &Budget::default()).unwrap().property;
        assert_value(&first.model, &moved, 1, 3);
    }

    #[test]
    fn finds_its_states_by_name() {
        let first = automaton("init s<X>; s<X> -> p<> [1/3] | q<> [2/3];", &["P=? [ F {p<>} ]"]);
        let second = automaton("init s<X>; s<X> -> q<> [3/4] | p<> [1/4];", &[]);
        assert_value(&second.model, &first.properties[0], 1, 4);
        assert_eq!(refusal(&automaton(A_FIRST, &[]).model, &first.properties[0]), FitError::UnknownState("p".into()));
    }

    #[test]
    fn is_refused_if_a_symbol_is_missing() {
        let first = automaton(A_FIRST, &["P=? [ F {<A>} ]"]);
        let second = automaton("init S; S -> C [1]; C -> [1];", &[]);
        assert_eq!(refusal(&second.model, &first.properties[0]), FitError::UnknownSymbol("A".to_owned()));
        assert_eq!(refusal(&die().model, &first.properties[0]), FitError::GeneratedNames);
    }

    #[test]
    fn means_the_labels_and_the_start_of_the_model_that_it_is_asked_of() {
        let first = automaton(&format!("{A_FIRST} label hit = <A>;"), &[r#"P=? [ F "hit" ]"#, r#"P=? [ X "init" ]"#]);
        let second = automaton("init B; B -> B [1/5] | A [4/5]; A -> [1]; label hit = <B B>;", &[]);
        assert_value(&second.model, &first.properties[0], 0, 1);
        assert_value(&second.model, &first.properties[1], 1, 5);
    }

    #[test]
    fn is_refused_if_a_label_within_a_pattern_has_changed() {
        let first = automaton(&format!("{A_FIRST} label hit = <A>;"), &[r#"P=? [ F {"hit" & <_>} ]"#]);
        let reworded = automaton(&format!("{B_FIRST} label hit = <A _*> & <_>;"), &[]);
        assert_value(&reworded.model, &first.properties[0], 1, 4);
        let changed = automaton(&format!("{B_FIRST} label hit = <B>;"), &[]);
        assert_eq!(refusal(&changed.model, &first.properties[0]), FitError::Redefined("hit".to_owned()));
    }

    #[test]
    fn is_refused_just_if_it_uses_a_constant_that_has_changed() {
        let coin = Source::new("coin", "const x = 1/2; const n = 1; init S; S -> [x] | S [1 - x];");
        let file = r#"
            const half = x / 2;
            label "likely" = P>=x [ X "empty" ];
            P>=x [ X "empty" ];
            P>=half [ X "empty" ];
            P=? [ F "likely" ];
            P=? [ F<=n "empty" ];"#;
        let input = Input::new(coin, Format::Ppda).with_property_file(Source::new("coin.props", file));
        let properties = input.load().unwrap().properties;
        let biased = input.with_constant("x", Rational::ratio(1, 10)).load().unwrap().model;
        for property in &properties[..3] {
            assert_eq!(refusal(&biased, property), FitError::Redefined("x".to_owned()), "{}", property.text());
        }
        assert_value(&biased, &properties[3], 1, 10);
    }
}

mod another_start {
    use super::*;

    const NESTED: &str = "main() { bool x; x = true {1 : 3} false; f(x); if (x) { while (true) { } } }
        f(bool &x) { bool y; y = true {1 : 2} false; x = x && y; }";

    fn successors(model: &Model, from: &Configuration) -> Vec<Configuration> {
        let Some((&top, below)) = from.stack.split_first() else { return Vec::new() };
        model.rules(from.state, top).map(|rule| Configuration::new(rule.target, [rule.push, below].concat())).collect()
    }

    #[test]
    fn of_a_program_may_be_any_configuration_that_it_reaches() {
        let mut model = program(NESTED, &[STEPS]).model;
        let mut reached = vec![model.initial().clone()];
        let mut visited = 0;
        while let Some(configuration) = reached.get(visited).cloned() {
            for next in successors(&model, &configuration) {
                if !reached.contains(&next) {
                    reached.push(next);
                }
            }
            assert_eq!(model.set_initial(configuration), Ok(()));
            visited += 1;
        }
        assert!(reached.iter().any(|configuration| configuration.stack.len() == 2));
    }

    #[test]
    fn of_a_program_is_refused_where_rules_are_missing() {
        let mut model = program(NESTED, &[STEPS]).model;
        let start = model.initial().clone();
        let two_entry_frames = Configuration::new(start.state, start.stack.repeat(2));
        assert_eq!(model.set_initial(two_entry_frames), Err(ModelError::Unreachable));
        assert_eq!(model.initial(), &start);
    }

    #[test]
    fn of_a_program_is_not_lost_in_another_translation() {
        let Problem { mut model, properties, .. } = program(NESTED, &[TERMINATES]);
        let start = model.initial().clone();
        let steps = parse_property(&model, STEPS).unwrap();
        model.set_initial(successors(&model, &start).remove(0)).unwrap();
        assert_value(&model, &properties[0], 5, 6);
        assert_eq!(refusal(&model, &steps), FitError::MovedStart);
        model.set_initial(start).unwrap();
        assert!(check(&model, &steps).is_ok());
    }
}

mod a_number_of_another_model {
    use super::*;

    /// The second state and the second symbol of some model.
    fn foreign() -> (State, Symbol) {
        let mut builder = ModelBuilder::new();
        builder.state("p");
        builder.symbol("A");
        (builder.state("q"), builder.symbol("B"))
    }

    /// Builds `X -> [1]`, with whatever `add` adds.
    fn build(add: impl FnOnce(&mut ModelBuilder, Symbol)) -> Result<Model, ModelError> {
        let mut builder = ModelBuilder::new();
        let x = builder.symbol("X");
        builder.add_rule(State::ONLY, x, Rational::ONE, State::ONLY, &[]);
        add(&mut builder, x);
        builder.build(Configuration::new(State::ONLY, vec![x]))
    }

    #[test]
    fn is_refused_by_a_builder() {
        let (state, symbol) = foreign();
        let in_state = Pattern::Not(Box::new(Pattern::Stack(Some(state), Regex::Any)));
        let on_top = Pattern::Stack(None, Regex::Star(Box::new(Regex::Symbol(symbol))));
        let results = [
            build(|builder, x| builder.add_rule(state, x, Rational::ONE, State::ONLY, &[])),
            build(|builder, _| builder.add_rule(State::ONLY, symbol, Rational::ONE, State::ONLY, &[])),
            build(|builder, x| builder.add_rule(State::ONLY, x, Rational::ZERO, state, &[])),
            build(|builder, x| builder.add_rule(State::ONLY, x, Rational::ZERO, State::ONLY, &[symbol])),
            build(|builder, _| builder.add_label("a", in_state)),
            build(|builder, _| builder.add_label("a", on_top.clone())),
            build(|builder, _| builder.add_reward("r", on_top.clone(), Rational::ONE)),
            ModelBuilder::new().build(Configuration::new(State::ONLY, vec![symbol])),
            ModelBuilder::new().build(Configuration::new(state, Vec::new())),
        ];
        for (number, result) in results.into_iter().enumerate() {
            assert_eq!(result.err(), Some(ModelError::Foreign), "case {number}");
        }
    }

    #[test]
    fn has_no_rules_and_no_name_and_is_no_start() {
        let (state, symbol) = foreign();
        for mut model in [build(|_, _| {}).unwrap(), automaton("init p<X>; p<X> -> p<> [1];", &[]).model] {
            let x = model.find_symbol("X").unwrap();
            assert_eq!(model.rules(state, x).len(), 0);
            assert_eq!(model.rules(State::ONLY, symbol).len(), 0);
            assert_eq!(model.states_with_rules(symbol).count(), 0);
            assert_eq!(model.state_name(state), None);
            assert_eq!(model.symbol_name(symbol), "");
            assert_eq!(model.set_initial(Configuration::new(state, vec![x])), Err(ModelError::Foreign));
            assert_eq!(model.set_initial(Configuration::new(State::ONLY, vec![symbol])), Err(ModelError::Foreign));
        }
    }

    #[test]
    fn is_not_needed_for_a_model_without_symbols() {
        let model = ModelBuilder::new().build(Configuration::new(State::ONLY, Vec::new())).unwrap();
        assert_value(&model, &parse_property(&model, r#"P=? [ G F ("init" & {<_*>}) ]"#).unwrap(), 1, 1);
        assert_value(&model, &parse_property(&model, STEPS).unwrap(), 0, 1);
    }
}

#[test]
fn a_label_of_ones_own_cannot_make_steps_silent() {
    let model = automaton(r#"init X; X -> Y [1]; Y -> [1]; label "(silent)" = <Y>;"#, &[]).model;
    assert_value(&model, &parse_property(&model, STEPS).unwrap(), 2, 1);
}
