use ppda_core::Rational;
use ppda_prism::program::{ActionId, Earned, ModelType, VariableId};

use crate::{read, read_with};

#[test]
fn declarations_come_in_any_order() {
    let text = "module m x : [1..N]; b : bool init N>2; q : int; [go] b -> r : (x'=2) & (b'=false) + (q'=1) + true;
        endmodule global g : [-1..1] init 0; const N = M+1; const int M = 2; rate r = 1/M; stochastic
        rewards b : 1; [go] true : x; [] true : 2; endrewards";
    let program = read(text).unwrap().program;
    assert_eq!(program.model_type, ModelType::Ctmc);
    let variables: Vec<_> = program.variables.iter().map(|it| (&*it.name, it.lower, it.upper, it.start)).collect();
    let expected =
        [("g", Some(-1), Some(1), 0), ("x", Some(1), Some(3), 1), ("b", Some(0), Some(1), 1), ("q", None, None, 0)];
    assert_eq!(variables, expected);
    assert_eq!(program.constants[2], ("r".to_owned(), Rational::ratio(1, 2)));
    let sizes: Vec<_> = program.modules[0].commands[0].updates.iter().map(|update| update.assignments.len()).collect();
    assert_eq!(sizes, [2, 1, 0]);
    let earned: Vec<_> = program.rewards[0].items.iter().map(|item| item.earned).collect();
    assert_eq!(earned, [Earned::InState, Earned::OnFiring(Some(ActionId(0))), Earned::OnFiring(None)]);
}

#[test]
fn renaming_swaps_all_names_at_once_also_within_formulas() {
    let text = "dtmc const A = 1; const B = 2; const C = A; formula behind = x+limit<y; formula limit = A+C;
        module one x : [0..A]; [a] behind -> (x'=0); endmodule
        module two = one [ x=y, y=x, a=b, A=B ] endmodule
        module three = two [ y=z, b=a ] endmodule";
    let program = read(text).unwrap().program;
    assert_eq!(program.variables.iter().map(|it| it.upper.unwrap()).collect::<Vec<_>>(), [1, 2, 2]);
    let [one, two, three] = [0, 1, 2].map(|module| &program.modules[module].commands[0]);
    assert_eq!(program.actions, ["a", "b"]);
    assert_eq!([one, two, three].map(|command| command.action.unwrap().0), [0, 1, 0]);
    assert_eq!(three.updates[0].assignments[0].variable, VariableId(2));
    // The second guard is y+B+C < x, and C keeps its value of 1.
    assert_eq!(two.guard.holds(&[4, 0, 9]), Ok(true));
    assert_eq!(two.guard.holds(&[3, 0, 9]), Ok(false));
    assert_eq!(three.guard.holds(&[4, 9, 0]), Ok(true));
}

#[test]
fn given_constants_replace_those_of_the_file_and_keep_their_types() {
    let text = "dtmc const N = 1; const M = 2*N; const bool on; module m x : [0..M]; endmodule";
    assert_eq!(read_with(text, "N=4,on=true").unwrap().program.variables[0].upper, Some(8));
    for (constants, cause) in [
        ("N=4", "`on` has no value"),
        ("N=1/2,on=true", "cannot be 1/2"),
        ("on=2", "true or false"),
        ("K=1", "no such constant"),
    ] {
        assert!(read_with(text, constants).unwrap_err().contains(cause), "{constants}");
    }
}

#[test]
fn errors_have_their_line_and_cause() {
    for (line, cause) in [
        ("mdp", "type `mdp`"),
        ("nondeterministic", "type `mdp`"),
        ("pta", "type `pta`"),
        ("ctmc", "given twice"),
        ("system m endsystem", "`system … endsystem` is not supported"),
        ("const x = 1;", "declared twice"),
        ("const a = b; const b = a;", "a -> b -> a"),
        ("formula f = f+1;", "f -> f"),
        ("const a = x;", "must be constant"),
        ("const a = 4/2;", "an `int` is needed"),
        ("const double a = 1/0;", "division by zero"),
        ("global y : [2..1];", "is empty"),
        ("global y : [0..1] init 2;", "outside its range"),
        ("global y : bool init true; init true endinit", "its own `init`"),
        ("module n [] true -> (x'=1); endmodule", "belongs to the module `m`"),
        ("global g : bool; module n [a] true -> (g'=true); endmodule", "is global"),
        ("module n y : int; [] true -> (y'=1) & (y'=2); endmodule", "written twice"),
        ("module n y : int; [] true -> (y'=y/1); endmodule", "an `int` is needed"),
        ("module n = m [ a=b ] endmodule", "must rename the variable `x`"),
        ("module n = m [ x=y, x=z ] endmodule", "renamed twice"),
        ("module n = n [ x=y ] endmodule", "itself a copy"),
        ("formula f = 1; module n = m [ x=y, f=g ] endmodule", "cannot be renamed"),
        ("label \"init\" = true;", "built in"),
        ("rewards [a] true : 1; endrewards", "no command has the action `a`"),
        ("/* open", "never closed"),
    ] {
        let error = read(&format!("dtmc\n{line}\nmodule m x : [0..1]; endmodule")).unwrap_err();
        let place = if line == "const x = 1;" { "m:3:" } else { "m:2:" };
        assert!(error.starts_with(place) && error.contains(cause), "{line}: {error}");
    }
    assert!(read("module m endmodule").unwrap_err().contains("`mdp`"));
}

#[test]
fn formulas_cannot_grow_without_limit() {
    let chain = |length: usize, body: &dyn Fn(usize) -> String| {
        let mut text = "dtmc module m x : [0..1]; endmodule ".to_owned();
        for index in 0..length {
            text += &format!("formula f{index} = {};", body(index + 1));
        }
        read(&format!("{text} formula f{length} = x;")).unwrap_err()
    };
    assert!(chain(40, &|next| format!("f{next}+f{next}")).contains("exceeds the limit"));
    assert!(chain(1000, &|next| format!("f{next}")).contains("nested too deeply"));
}
