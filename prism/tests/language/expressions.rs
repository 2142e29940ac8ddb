use crate::read;

/// Whether a condition holds where `x` is 1 and `b` is true.
fn holds(condition: &str) -> Result<bool, String> {
    let file = read(&format!("dtmc module m x : [0..9]; b : bool; endmodule label \"a\" = {condition};"))?;
    file.program.labels[0].condition.holds(&[1, 1]).map_err(|error| error.to_string())
}

#[test]
fn operators_bind_and_group_as_in_prism() {
    for condition in [
        "-2^2 = 4",
        "2^3^2 = 512",
        "2*3^2 = 18",
        "2.0^-x = 0.5",
        "7-2-x = 4",
        "8/4/2 = x",
        "1+2*3 = 7",
        "!x=2",
        "!b | b",
        "x<2 = b",
        "b | b & false",
        "!(b | b <=> false)",
        "false => b <=> false",
        "false => false => false",
        "(x=0 ? 5 : x=1 ? 6 : 7) = 6",
        "!(false => b ? false : true)",
    ] {
        assert_eq!(holds(condition), Ok(true), "{condition}");
    }
}

#[test]
fn arithmetic_is_exact() {
    for condition in [
        "7/2 = 3.5",
        "0.1+0.2 = .3",
        "1e-2 = x/100",
        "mod(-x, 3) = 2",
        "round(-1.5) = -x",
        "floor(log(1000, 10)) = 3",
        "func(ceil, log(x+4, 2)) = 3",
        "pow(x, 0.5) >= 1",
        "pow(x+1, 0.5) < 1.4143",
        "max(x, 2.5, 2) = 2.5",
        "x=1 | 1/0 > 0",
    ] {
        assert_eq!(holds(condition), Ok(true), "{condition}");
    }
}

#[test]
fn faults_and_wrong_types_are_named() {
    for (condition, cause) in [
        ("1/(x-1) > 0", "division by zero"),
        ("pow(2, -x) > 0", "exponent of at least 0"),
        ("mod(3, -x) = 0", "positive divisor"),
        ("9223372036854775807 + x > 0", "64 bits"),
        ("pow(2, 64*x) > 0", "64 bits"),
        ("mod(4/2, 2) = 0", "an `int` is needed"),
        ("x", "true or false is needed"),
        ("x = b", "a number is needed"),
        ("b < b", "a number is needed"),
        ("x <=> x", "true or false is needed"),
        ("y = 1", "unknown variable, constant or formula `y`"),
        ("sqrt(x) = 1", "expected a function"),
        ("min(x) = 1", "two or more"),
    ] {
        let error = holds(condition).unwrap_err();
        assert!(error.contains(cause), "{condition}: {error}");
    }
}

#[test]
fn chains_may_be_long_but_nesting_is_limited() {
    assert_eq!(holds(&format!("{}x = 5001", "x+".repeat(5000))), Ok(true));
    assert_eq!(holds(&format!("{}b", "x=0 ? false : ".repeat(5000))), Ok(true));
    assert_eq!(holds(&format!("{}x{} = 91", "x+(".repeat(90), ")".repeat(90))), Ok(true));
    assert_eq!(holds(&format!("{}x{} = 1", "min(x,".repeat(190), ")".repeat(190))), Ok(true));
    for piece in ["(", "!", "-", "b=", "b<=>", "x^", "min(1,", "b?", "x+("] {
        assert!(holds(&format!("{}b", piece.repeat(5000))).unwrap_err().contains("nested too deeply"), "{piece}");
    }
}
