//! Splitting a campaign over several benches.

use std::cmp::Reverse;
use std::str::FromStr;
use std::time::Duration;

use cellbench_engine::Case;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    /// From 1.
    number: u16,
    count: u16,
}

impl Shard {
    /// This shard's cases, in their given order. Each case, the longest first, goes to the shard with the least air
    /// time so far. The order of the selection has no part in that.
    pub(crate) fn of<'a>(self, selection: &[&'a Case]) -> Vec<&'a Case> {
        let mut longest_first = selection.to_vec();
        longest_first.sort_by_key(|case| (Reverse(case.air_time), case.id));
        let mut loads = vec![Duration::ZERO; self.count.into()];
        let mut own = Vec::new();
        for case in longest_first {
            let lightest = (0..loads.len()).min_by_key(|&shard| loads[shard]).unwrap_or_default();
            loads[lightest] += case.air_time;
            if lightest + 1 == usize::from(self.number) {
                own.push(case.id);
            }
        }
        selection.iter().copied().filter(|case| own.contains(&case.id)).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let shard = text.split_once('/').and_then(|(number, count)| {
            Some(Self { number: number.parse().ok()?, count: count.parse().ok()? })
        });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("expected I/N with I from 1 to N, such as 1/3")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_share_out_every_case_once_and_evenly() {
        let all: Vec<&Case> = cellbench_cases::all().collect();
        let reversed: Vec<&Case> = all.iter().copied().rev().collect();
        let ids = |cases: Vec<&Case>| cases.iter().map(|case| case.id).collect::<Vec<_>>();
        for count in [1, 2, 3, 5, 500] {
            let shards: Vec<Vec<&Case>> =
                (1..=count).map(|number| Shard { number, count }.of(&all)).collect();
            let (mut shared, mut expected) = (ids(shards.concat()), ids(all.clone()));
            shared.sort_unstable();
            expected.sort_unstable();
            assert_eq!(shared, expected);

            // No shard would be done sooner by handing its shortest case to the lightest.
            let load = |shard: &Vec<&Case>| shard.iter().map(|case| case.air_time).sum::<Duration>();
            let lightest = shards.iter().map(load).min().unwrap();
            for shard in &shards {
                assert!(
                    load(shard)
                        <= lightest + shard.iter().map(|case| case.air_time).min().unwrap_or_default()
                );
            }
            assert!(ids(Shard { number: 1, count }.of(&reversed)).iter().rev().eq(&ids(shards[0].clone())));
        }
    }

    #[test]
    fn shards_count_from_one() {
        assert_eq!("2/3".parse(), Ok(Shard { number: 2, count: 3 }));
        for text in ["0/3", "4/3", "1/0", "1", "a/b", "-1/2", "1/2/3", "1/99999"] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }
}
