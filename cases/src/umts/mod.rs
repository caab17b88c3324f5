//! The UTRA cases of TS 34.123-1, one file each.

mod tc_12_6_1_3_1;
mod tc_12_6_1_3_2;
mod tc_12_9_6;

pub(crate) const ALL: &[cellbench_engine::Case] =
    &[tc_12_6_1_3_1::CASE, tc_12_6_1_3_2::CASE, tc_12_9_6::CASE];
