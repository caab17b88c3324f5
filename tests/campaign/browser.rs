//! The report as headless Chromium lays it out, on screen and on paper.

use std::os::unix::fs::MetadataExt;

use crate::lab::{Lab, assert_has, printed};
use crate::{CASES, FAULT};

/// Asks the browser what a reader sees, and leaves the answers as the page's only text.
const PROBE: &str = r##"<script>
const shown = selector => [...document.querySelectorAll(selector)]
    .filter(element => element.checkVisibility()).map(element => element.innerText.replace(/\s+/g, " "));
const closed = shown(".columns .opened .wrong").length;
document.querySelector(".columns .culprit summary").click();
const answers = {
    marked: shown(".finding mark"),
    field: shown(".finding .wrong"),
    opens: [closed, shown(".columns .opened .wrong").length],
    deadLinks: [...document.querySelectorAll("a[href^='#']")]
        .filter(link => !document.getElementById(link.hash.slice(1))).length,
    fetched: document.querySelectorAll("[src], link, a[href*=':']").length,
};
document.querySelectorAll("details").forEach(details => details.open = true);
answers.overflows = document.documentElement.scrollWidth > innerWidth;
document.documentElement.textContent = JSON.stringify(answers);
</script>"##;

/// What Chromium prints, or `None` if there is none.
fn chromium(lab: &Lab, page: &str, arguments: &[&str]) -> Option<String> {
    let profile = tempfile::tempdir().unwrap();
    // It refuses to start as root with its sandbox.
    let is_root = profile.path().metadata().unwrap().uid() == 0;
    let output = lab
        .command("chromium")
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .args(is_root.then_some("--no-sandbox"))
        .args(arguments)
        .arg(format!("file://{}", lab.path(page).display()))
        .output();
    output
        .inspect_err(|_| println!("skipped: chromium is not installed"))
        .ok()
        .map(|output| printed(output, 0))
}

#[test]
fn a_failure_shows_its_field_on_any_screen_and_on_paper() {
    let lab = Lab::new();
    lab.run(&format!("run {CASES} {FAULT} --out out"), 1);
    let page = lab.text("out/report.html");
    assert!(!page.contains("<script"));

    // The page's own policy forbids every script, the probe too.
    lab.write("probe.html", page.replace("Content-Security-Policy", "x") + PROBE);
    for size in ["--window-size=1280,900", "--window-size=500,900"] {
        let Some(answers) = chromium(&lab, "probe.html", &[size, "--dump-dom"]) else { return };
        let expected = [
            r#""marked":["true","false"]"#,
            r#""field":["switch-off false expected true"]"#,
            r#""opens":[0,1],"deadLinks":0,"fetched":0,"overflows":false"#,
        ];
        assert_has(answers.lines().find(|line| line.contains("deadLinks")).unwrap_or(&answers), &expected);
    }

    chromium(&lab, "out/report.html", &[&format!("--print-to-pdf={}", lab.path("report.pdf").display())]);
    let Ok(text) = lab.command("pdftotext").args(["-layout", "report.pdf", "-"]).output() else {
        return println!("skipped: pdftotext is not installed");
    };
    let text = printed(text, 0);
    assert_has(
        &text,
        &["Step 5", "expected true", "TS 24.301 §5.6.1.6 g", "AT+CFUN=0", "Cell power", "9.2.1.1.1"],
    );
}
