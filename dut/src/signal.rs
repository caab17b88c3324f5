//! What a device says that it receives.

/// The last value of a `+CESQ` answer: steps of 1 dB up from -141 dBm, of which 0 and 97 are open-ended
/// (TS 27.007 §8.69). None if the RSRP is unknown.
pub fn rsrp_index(answer: &str) -> Option<u8> {
    answer.split(',').nth(5)?.trim().parse().ok().filter(|&index| index <= 97)
}
