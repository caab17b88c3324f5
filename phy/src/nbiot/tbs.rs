//! Transport block sizes for QPSK and BPSK (TS 36.213 §16.4.1.5, §16.5.1.2).

/// N_SF by I_SF (Table 16.4.1.3-1), and N_RU by I_RU (Table 16.5.1.1-2).
pub const LENGTHS: [u8; 8] = [1, 2, 3, 4, 5, 6, 8, 10];

/// What a UE of category NB1 can take in one transport block (TS 36.306 §4.1C).
pub const NB1_DOWNLINK_BITS: usize = 680;
pub const NB1_UPLINK_BITS: usize = 1000;

/// Table 16.4.1.5.1-1.
const DOWNLINK: [[u16; 8]; 14] = [
    [16, 32, 56, 88, 120, 152, 208, 256],
    [24, 56, 88, 144, 176, 208, 256, 344],
    [32, 72, 144, 176, 208, 256, 328, 424],
    [40, 104, 176, 208, 256, 328, 440, 568],
    [56, 120, 208, 256, 328, 408, 552, 680],
    [72, 144, 224, 328, 424, 504, 680, 872],
    [88, 176, 256, 392, 504, 600, 808, 1032],
    [104, 224, 328, 472, 584, 680, 968, 1224],
    [120, 256, 392, 536, 680, 808, 1096, 1352],
    [136, 296, 456, 616, 776, 936, 1256, 1544],
    [144, 328, 504, 680, 872, 1032, 1384, 1736],
    [176, 376, 584, 776, 1000, 1192, 1608, 2024],
    [208, 440, 680, 904, 1128, 1352, 1800, 2280],
    [224, 488, 744, 1032, 1256, 1544, 2024, 2536],
];

/// In-band, I_TBS is at most 10.
pub fn downlink_bits(i_tbs: u8, i_sf: u8) -> Option<usize> {
    Some(usize::from(*DOWNLINK.get(usize::from(i_tbs))?.get(usize::from(i_sf))?))
}

/// Table 16.5.1.2-2, which differs from the downlink's in six places.
pub fn uplink_bits(i_tbs: u8, i_ru: u8) -> Option<usize> {
    match (i_tbs, i_ru) {
        (6, 7) | (7, 6) | (10, 5) | (12, 3) => Some(1000),
        (7, 5) => Some(712),
        (8, 7) => Some(1384),
        _ => downlink_bits(i_tbs, i_ru),
    }
}

/// Table 16.4.1.5.2-1.
pub fn sib1_bits(scheduling_info_sib1: u8) -> Option<usize> {
    [208, 328, 440, 680].get(usize::from(scheduling_info_sib1 / 3)).copied()
}
