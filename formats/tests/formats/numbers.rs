use ppda_core::Rational;
use ppda_formats::{parse_constants, parse_number};

use crate::assert_refused;

#[test]
fn expressions_are_exact() {
    for (text, above, below) in [
        ("0.1", 1, 10),
        (".5", 1, 2),
        ("5.", 5, 1),
        ("1.250E+2", 125, 1),
        ("1e−3", 1, 1000),
        ("1 - 1/2 - 1/4", 1, 4),
        ("12/2/3", 2, 1),
        ("-2^2", -4, 1),
        ("2^3^2", 512, 1),
        ("2 ** -2 * 3", 3, 4),
        ("2 × (1 – 1/4)", 3, 2),
        ("(-1)^(10^100 + 1)", -1, 1),
        ("0^0 + 0^(10^50)", 1, 1),
        ("0e99999999999999999999", 0, 1),
        ("1e-30000 * 1e30000", 1, 1),
        ("9999999999999999999e19 / 1e19", 9_999_999_999_999_999_999, 1),
        ("0.00000000000000000000000000000000000000001e41", 1, 1),
    ] {
        assert_eq!(parse_number(text).unwrap(), Rational::ratio(above, below), "{text}");
    }
}

#[test]
fn decimals_agree_with_the_standard_parser() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let mut digits = |least| (0..rng.usize(least..16)).map(|_| rng.digit(10)).collect::<String>();
        let text = format!("{}.{}e{}", digits(0), digits(1), rng.i32(-45..45));
        let (ours, theirs) = (parse_number(&text).unwrap().to_f64(), text.parse::<f64>().unwrap());
        assert!((ours - theirs).abs() <= theirs * 1e-15, "{text}");
    }
}

#[test]
fn flat_chains_have_any_length() {
    assert_eq!(parse_number(&["1"; 50_000].join("+")).unwrap(), 50_000.into());
    assert_eq!(parse_number(&("-".repeat(50_001) + "1")).unwrap(), (-1).into());
    assert_eq!(parse_number(&format!("{}1{}", "(".repeat(200), ")".repeat(200))).unwrap(), Rational::ONE);
}

#[test]
fn bad_numbers_name_their_cause() {
    assert_refused(
        parse_number,
        &[
            ("0,5", "decimal point"),
            ("1/(2-2)", "zero"),
            ("0^-1", "zero"),
            ("2^0.5", "irrational"),
            ("10^10^10", "limit"),
            ("3^99999", "limit"),
            ("1e-99999999999999999999", "limit"),
            ("1e30000 * 1e30000", "limit"),
            (&"7".repeat(40_000), "limit"),
            (&["2^99999"; 999].join("*0+"), "too many large numbers"),
            (&"(".repeat(10_000), "limit"),
            (&"1^".repeat(10_000), "limit"),
            ("1 000", "end of the number"),
            ("nan", "expected a number"),
            ("", "expected a number"),
        ],
    );
}

#[test]
fn a_repeat_is_found_in_a_long_list_of_constants() {
    let list: String = (0..30_000).map(|n| format!("c{n}=1,")).collect();
    assert_refused(parse_constants, &[(&(list + "c0=2"), "`c0` is given twice")]);
}

#[test]
fn ranges_hit_their_points_exactly() {
    let show = |text| format!("{:?}", parse_constants(text).unwrap().finite);
    assert_eq!(show("x=1/2, y=0:0.1:0.3"), r#"[("x", [1/2]), ("y", [0, 1/10, 1/5, 3/10])]"#);
    assert_eq!(show("x=1:-0.4:0,k=2:4,z=1:5:1"), r#"[("x", [1, 3/5, 1/5]), ("k", [2, 3, 4]), ("z", [1])]"#);
    assert_refused(
        parse_constants,
        &[
            ("x=0:0:1", "zero"),
            ("x=0:-1:1", "lead away"),
            ("x=1,x=2", "twice"),
            ("x=0,5", "decimal point"),
            ("x=0:1e-30:1", "limit"),
            ("x=0:2000,y=0:2000", "limit"),
            ("x", "`=`"),
        ],
    );
}
