//! `doctor` names what is wrong with a simulated bench.

use crate::common::{Run, cellbench, on_bench};

impl Run {
    /// The line of the checklist that begins like this.
    #[track_caller]
    pub(crate) fn line(&self, start: &str) -> String {
        let mut lines = self.stdout.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
        lines
            .find(|line| line.starts_with(start))
            .unwrap_or_else(|| panic!("no {start:?} in\n{}", self.stdout))
    }

    /// The number that follows these words.
    #[track_caller]
    fn number_after(&self, start: &str) -> f32 {
        self.line(start)[start.len()..].split_whitespace().next().unwrap().parse().unwrap()
    }
}

#[test]
fn without_a_bench_file_the_simulated_bench_is_found_sound() {
    let run = cellbench(&["doctor"]).exits_with(0);
    assert_eq!(run.line("ok USIM IMSI"), "ok USIM IMSI 001010123456063, as in the bench file");
    assert_eq!(run.line("ok Attach"), "ok Attach the device attached");
    assert!(run.number_after("ok Preamble it comes").abs() < 1.0);
    assert!(run.number_after("ok Uplink frequency error").abs() < 100.0);
}

#[test]
fn a_delay_beyond_the_zone_is_measured_with_zone_0_which_then_mends_it() {
    let late = "[radio]\nround_trip_delay_us = 88\n";
    let run = on_bench(late, &["doctor"]).exits_with(3);
    assert!((run.number_after("PROBLEM Preamble it comes") - 88.0).abs() < 1.5, "{}", run.stdout);
    assert!(run.stdout.contains("Set prach_zone = 0") && run.file("attach-zone-0/log.txt").exists());
    let run = on_bench(&format!("{late}[network]\nprach_zone = 0"), &["doctor"]).exits_with(0);
    assert!((run.number_after("note Preamble it comes") - 88.0).abs() < 1.5);
}

#[test]
fn a_device_that_hears_nothing_gets_the_known_causes() {
    let run = on_bench("[radio]\nsnr_db = -30", &["doctor", "--wait", "2"]).exits_with(3);
    run.line("PROBLEM Attach no preamble was heard");
    assert!(run.stdout.contains("test PLMNs") && run.stdout.contains("reference clock"));
}

#[test]
fn another_usim_is_named_and_not_served() {
    let run = on_bench("[device]\nimsi = \"001019999999999\"", &["doctor"]).exits_with(3);
    run.line("PROBLEM USIM its IMSI is 001019999999999");
    assert!(run.line("PROBLEM Attach").contains("did not show the IMSI"));
}

#[test]
fn a_device_for_nb_iot_only_is_tried_on_such_a_cell() {
    let run = on_bench("[pics]\npc_eFDD = false", &["doctor"]).exits_with(0);
    assert!(run.text("attach/log.txt").contains("N50"));
}

#[test]
fn preparing_the_usim_keeps_the_guti_of_another_network() {
    let run = cellbench(&["doctor", "--ue-profile", "phone"]).exits_with(0);
    assert!(run.line("ok USIM files").ends_with("a GUTI of 999-42"));
}
