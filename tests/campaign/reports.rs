//! `cellbench report`, and the files that it reads and writes.

use serde_json::Value;

use crate::lab::{Lab, assert_has, in_repository};
use crate::{CASES, FAULT};

const HOSTILE: &str = "</title></style>]]><img src=x id=\"injected\">'&amp;\x1b[2J\0\u{202e}\r";

fn fixture(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(in_repository("report/fixtures/format-1").join(name)).unwrap())
        .unwrap()
}

/// A folder as the first version wrote it, with each file changed by `edit`.
fn first_format(edit: impl Fn(&mut Value)) -> Lab {
    let lab = Lab::new();
    for name in ["results.json", "9.3.1.16/trace.json"] {
        let mut file = fixture(name);
        edit(&mut file);
        lab.write(&format!("out/{name}"), file.to_string());
    }
    lab
}

#[test]
fn the_reports_are_rebuilt_from_the_folder_alone() {
    let lab = Lab::new();
    lab.run(&format!("run {CASES} {FAULT} --out out"), 1);
    std::fs::rename(lab.path("out"), lab.path("moved")).unwrap();
    let written = ["moved/report.html", "moved/junit.xml"].map(|name| {
        let text = lab.text(name);
        std::fs::remove_file(lab.path(name)).unwrap();
        (name, text)
    });
    lab.run("report moved", 1);
    for (name, text) in written {
        assert!(lab.text(name) == text, "{name}");
    }

    let script = "
import xml.etree.ElementTree as xml
for case in xml.parse('moved/junit.xml').iter('testcase'):
    print(case.get('name').split()[0], [failure.get('message') for failure in case.iter('failure')])
";
    let Some(cases) = lab.python("xml", script) else { return };
    assert_has(
        &cases,
        &["9.3.1.16 ['FAIL: step 5: DETACH REQUEST, Switch off: expected true", "9.2.1.1.1 []"],
    );
    assert_eq!(cases.lines().count(), 2);
}

#[test]
fn two_campaigns_are_compared_or_merged_as_repeats() {
    let lab = Lab::new();
    lab.run(&format!("run {CASES} --out old"), 0);
    lab.run(&format!("run {CASES} {FAULT} --out new"), 1);

    let change = "9.3.1.16    worse     PASS -> FAIL at step 5, Switch off";
    assert_has(&lab.run("report new --compare old --out diff", 1), &["1 changed, 1 unchanged", change]);
    assert_has(&lab.text("diff/report.html"), &["Compared with old", "FAIL at step 5, Switch off"]);

    assert_has(
        &lab.run("report old new --out both", 1),
        &["unstable: 1 FAIL, 1 PASS", "Unstable: 9.3.1.16\n"],
    );
    assert_eq!(lab.cases("both")[0]["unstable"], true);
    assert!(lab.read("both/9.3.1.16/repeat-2/log.txt") == lab.read("new/9.3.1.16/log.txt"));

    assert_has(&lab.run("report old new --out both", 2), &["holds earlier results"]);
    assert_has(&lab.run("report old new --out ./old --overwrite", 2), &["given twice"]);
    assert_has(&lab.run("report old nowhere", 2), &["cannot read nowhere/results.json"]);
}

#[test]
fn format_1_stays_readable() {
    let lab = first_format(|_| {});
    assert_has(&lab.run("report out", 1), &["step 7: only the fields that every file has", "2 FAIL"]);
    assert_has(
        &lab.text("out/report.html"),
        &[
            "cannot be shown",
            "The UE detaches",
            "AT+CFUN=0",
            "at 0.021",
            "class=\"wrong\" style=\"--d:1\"><span>switch-off",
        ],
    );
}

#[test]
fn a_newer_or_damaged_file_is_refused_with_its_cause() {
    let refused =
        |edit: fn(&mut Value), cause| assert_has(&first_format(edit).run("report out", 2), &[cause]);
    refused(|file| file["format"] = 2.into(), "has format 2, and this cellbench reads up to format 1");
    refused(|file| file["format"] = Value::Null, "names no format");
    refused(|file| file["cases"] = 7.into(), "no list of cases");
    refused(|file| file["cases"] = vec![Value::Null].into(), "is damaged: missing field");
    let escape = |file: &mut Value| {
        file.pointer_mut("/cases/0/capture")
            .into_iter()
            .for_each(|capture| *capture = "../x/capture.pcapng".into());
    };
    refused(escape, "not a place in the result folder");
}

/// Adds to every text that a device, a bench file or a lab's case has a say in.
fn poison(value: &mut Value) {
    const FIXED: [&str; 6] = ["id", "capture", "verdict", "kind", "1", "2"];
    match value {
        Value::String(text) => *text += HOSTILE,
        Value::Array(items) => items.iter_mut().for_each(poison),
        Value::Object(members) => {
            members
                .iter_mut()
                .filter(|(key, _)| !FIXED.contains(&key.as_str()))
                .for_each(|(_, member)| poison(member));
        }
        _ => {}
    }
}

#[test]
fn foreign_text_stays_text() {
    let lab = first_format(|file| {
        file["device"] = "a modem".into();
        file["facts"] = serde_json::json!([{ "label": "Firmware", "value": "1.0" }]);
        poison(file);
    });
    let terminal = lab.run("report out --compare out", 1);
    let (html, xml) = (lab.text("out/report.html"), lab.text("out/junit.xml"));
    for text in [&terminal, &html, &xml] {
        assert!(text.contains(r"\u{1b}[2J") && !text.contains(['\x1b', '\0', '\u{202e}', '\r']));
    }
    assert!(!html.contains("<img") && !html.contains("\"injected") && html.matches("</style>").count() == 1);

    let script = "import xml.etree.ElementTree as xml; print(xml.parse('out/junit.xml').find('.//property').get('value'))";
    let Some(device) = lab.python("xml", script) else { return };
    assert_has(&device, &["a modem</title></style>]]><img src=x id=\"injected\">'&amp;\\u{1b}"]);
}

#[test]
fn the_man_pages_and_completions_follow_the_command_line() {
    let lab = Lab::new();
    lab.run("manual share", 0);
    assert_has(&lab.text("share/man/man1/cellbench-run.1"), &["\\-\\-shard"]);
    assert_has(&lab.text("share/bash-completion/completions/cellbench"), &["--resume"]);
}
