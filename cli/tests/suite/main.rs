//! Tests of the whole product, through the command and through the library.

mod arithmetic;
mod cases;
mod certificates;
mod certified_kinds;
mod commands;
mod critical;
mod cross_check;
mod drift;
mod grammar_files;
mod height;
mod height_reward;
mod large_chains;
mod laws;
mod limits;
mod long_run;
mod manual;
#[cfg(target_os = "linux")]
mod memory;
mod misuse;
mod nested_bounds;
mod potl_laws;
mod prism_chains;
mod prism_counter;
mod prism_filters;
mod prism_jobs;
mod prism_long_run;
mod prism_simulation;
mod reading;
mod score;
mod score_references;
mod sentences;
mod start_values;
mod support;
mod ties;
mod time_bounds;
mod tolerance;
