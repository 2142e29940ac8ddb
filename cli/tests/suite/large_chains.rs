//! Finite chains that are large enough for iteration, and for the reward and the time to share their solver.

use ppda::Rational;

use crate::support::{bounds, piped};

/// Four independent queues: 4,096 states. Each is geometric with the ratio 1/10 in the long run.
const QUEUES: &str = "ctmc
module a w:[0..7]; [] w<7 -> 1:(w'=w+1); [] w>0 -> 10:(w'=w-1); endmodule
module b = a [w=x] endmodule
module c = a [w=y] endmodule
module d = a [w=z] endmodule";

#[test]
fn a_tiny_long_run_share_keeps_its_relative_precision() {
    let args = ["check", "-", "--format", "prism", "S=? [ w=7 & x=7 & y=7 & z=7 ]", "--json"];
    let (lower, upper) = bounds(&piped(&args, QUEUES).exits(0).results()[0]);
    let upper = upper.unwrap();
    let truth = Rational::ratio(1, 11_111_111).pow(4);
    assert!(lower <= truth && truth <= upper, "{lower} {upper}");
    assert!(&upper - &lower <= &truth * &Rational::ratio(1, 1_000_000_000));
}
