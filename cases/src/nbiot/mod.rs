//! The NB-IoT cases of TS 36.523-1, one file each.

mod tc_22_5_6;

pub(crate) const ALL: &[cellbench_engine::Case] = &[tc_22_5_6::CASE];
