//! The E-UTRA cases of TS 36.523-1, one file each.

mod tc_9_1_2_3;
mod tc_9_2_1_1_1;
mod tc_9_2_1_1_11;
mod tc_9_2_1_1_1a;
mod tc_9_2_1_1_25;
mod tc_9_2_1_1_9;
mod tc_9_2_1_2_12;
mod tc_9_2_2_1_2;
mod tc_9_2_2_1_3;
mod tc_9_2_2_1_8;
mod tc_9_2_2_1_9;
mod tc_9_2_3_2_4;
mod tc_9_3_1_16;
mod tc_9_3_1_6;

pub(crate) const ALL: &[cellbench_engine::Case] = &[
    tc_9_1_2_3::CASE,
    tc_9_2_1_1_1::CASE,
    tc_9_2_1_1_1a::CASE,
    tc_9_2_1_1_9::CASE,
    tc_9_2_1_1_11::CASE,
    tc_9_2_1_1_25::CASE,
    tc_9_2_1_2_12::CASE,
    tc_9_2_2_1_2::CASE,
    tc_9_2_2_1_3::CASE,
    tc_9_2_2_1_8::CASE,
    tc_9_2_2_1_9::CASE,
    tc_9_2_3_2_4::CASE,
    tc_9_3_1_6::CASE,
    tc_9_3_1_16::CASE,
];
