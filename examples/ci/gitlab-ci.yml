# Spreads a campaign over three benches, and merges their results into one report.
#
# Copy this file to .gitlab-ci.yml, with expected.txt beside it. Each runner with the tag `cellbench` has cellbench
# installed, takes one job at a time, and sets BENCH to its own bench file. Without BENCH the simulated box is used.

variables:
  CASES: "*"

default:
  tags: [cellbench]

shard:
  stage: test
  parallel: 3
  timeout: 8h
  script:
    - cellbench run "$CASES" ${BENCH:+--bench "$BENCH"} --shard "$CI_NODE_INDEX/$CI_NODE_TOTAL" --retries 1 --expect expected.txt --out "shards/$CI_NODE_INDEX"
  # Verdicts are for the merged report to judge.
  allow_failure:
    exit_codes: [1, 3]
  artifacts:
    when: always
    paths: [shards]

report:
  stage: .post
  when: always
  script:
    - cellbench report shards/* --out campaign
  artifacts:
    when: always
    paths: [campaign]
    reports:
      junit: campaign/junit.xml
