//! A block on the DCH is written as 37 hex digits, less the zeros at its end. The first is the C/T field.

use super::*;

fn block(digits: &str) -> TransportBlock {
    TransportBlock::from_octets(&hex::decode(format!("{:0<90}", digits.replace(' ', ""))).unwrap()).unwrap()
}

fn network() -> Dcch {
    Dcch::new(Downlink, &config(|_| {}))
}

fn blocks(end: &mut Dcch, ttis: usize) -> Vec<TransportBlock> {
    (0..ttis).filter_map(|_| end.poll_block()).collect()
}

/// Of AMD PDUs.
fn sequence_numbers(blocks: &[TransportBlock]) -> Vec<u16> {
    blocks
        .iter()
        .map(|block| (u32::from_be_bytes(*block.0.first_chunk().unwrap()) >> 15 & 0xfff) as u16)
        .collect()
}

fn received(end: &mut Dcch, blocks: &[&str]) -> Vec<String> {
    blocks.iter().for_each(|digits| end.handle_block(&block(digits)));
    std::iter::from_fn(|| end.poll_sdu()).map(|(_, sdu)| hex::encode(sdu)).collect()
}

/// It has sent this many PDUs on SRB2.
fn sender(pdus: usize, change: impl Fn(&mut AmConfig)) -> Dcch {
    let mut end = Dcch::new(Downlink, &config(change));
    (0..pdus).for_each(|_| end.send(2, &[0xaa]).unwrap());
    assert_eq!(blocks(&mut end, pdus).len(), pdus);
    end
}

#[test]
fn the_common_channels_have_their_tctf() {
    assert_eq!(rach_block(&[0xff, 0x81], 168), Some(block("3fe040")));
    assert_eq!(rach_message(&block("3fe040"), 168).unwrap(), [&[0xff, 0x81][..], &[0; 19]].concat());
    assert_eq!(rach_message(&block("7fe040"), 168), None);
    assert_eq!([0x04, 0x02].map(|octet| rach_block(&[octet; 21], 168).is_some()), [true, false]);
    let mut fach = FachSender::new(168);
    fach.send(&[0xab, 0xcd]);
    assert_eq!([fach.poll_block(), fach.poll_block()], [Some(block("40 01 f905fe abcd")), None]);
}

#[test]
fn the_last_pdu_of_a_message_has_its_length_and_a_poll() {
    let data = |octets| "aa".repeat(octets);
    for (octets, expected) in [
        (1, vec![format!("2 8005 03fe {}", data(1))]),
        (14, vec![format!("2 8005 1dfe {}", data(14))]),
        (15, vec![format!("2 8005 1e {}", data(15))]),
        (16, vec![format!("2 8000 {}", data(16)), "2 800d 01fe".into()]),
    ] {
        let mut end = network();
        end.send(3, &vec![0xaa; octets]).unwrap();
        assert_eq!(blocks(&mut end, 5), expected.iter().map(|digits| block(digits)).collect::<Vec<_>>());
    }
}

#[test]
fn the_bearer_of_the_highest_priority_goes_first() {
    let mut end = network();
    [4, 1, 3, 2].into_iter().for_each(|srb| end.send(srb, &[0]).unwrap());
    assert_eq!(blocks(&mut end, 4).iter().map(|block| block.0[0] >> 4).collect::<Vec<_>>(), [0, 1, 2, 3]);
}

#[test]
fn ciphering_begins_at_its_activation_time_and_spares_the_header() {
    let mut end = network();
    assert_eq!(end.activation_times(16), [(1, 0), (2, 2), (3, 0), (4, 0)]);
    end.cipher_sent(&ciphering(1), &[(1, 0), (2, 1), (3, 0), (4, 0)]);
    [2, 1, 3].into_iter().for_each(|srb| end.send(srb, &[0xaa]).unwrap());
    end.cipher_received(&ciphering(1), &[]);
    assert_eq!(blocks(&mut end, 5), [block("1 8005 03fe aa")]);
    end.handle_block(&block("1 0 2001"));
    let expected =
        [(1, "0 01", "f903feaa", 17), (3, "2 8005", "03feaa", 16)].map(|(srb, header, plain, octets)| {
            let mut unit = hex::decode(plain).unwrap();
            unit.resize(octets, 0);
            security::Cipher::new(&ciphering(1), srb, Downlink).apply(7 << 12, &mut unit);
            block(&format!("{header}{}", hex::encode(unit)))
        });
    assert_eq!(blocks(&mut end, 5), expected);
}

#[test]
fn concatenated_messages_and_the_special_length_indicators_are_understood() {
    let am = ["1 8001 0306 01 0202 0303030303030303030303", "1 8009 03fe 03"];
    assert_eq!(received(&mut network(), &am), ["01", "0202", &"03".repeat(12)]);
    let (whole, full) = (format!("0 01 fa {}", "04".repeat(16)), format!("0 02 {}", "05".repeat(17)));
    let um = [&whole, &full, "0 05 0103fe 06"];
    assert_eq!(received(&mut network(), &um), ["04".repeat(16), "05".repeat(17), "06".into()]);
    // After a gap, only what follows a boundary counts.
    assert_eq!(received(&mut network(), &["0 03 0305fe 07 08", "0 09 f903fe 09"]), ["08", "09"]);
}

#[test]
fn invalid_length_indicators_deliver_nothing() {
    for pdu in [
        "1 8001 0502 aa",
        "1 8001 20 aa",
        "1 8001 f903fe aa",
        "1 8001 ff02 aa",
        "1 8003 03fe aa",
        "0 01 03fc aa",
    ] {
        assert_eq!(received(&mut network(), &[pdu]), [""; 0], "{pdu}");
    }
}

#[test]
fn a_gap_is_reported_unasked_and_no_sooner_than_allowed() {
    let mut end = network();
    assert_eq!(received(&mut end, &["1 8001 03fe 01", "1 8019 03fe 04", "1 8029 03fe 06"]), ["01"]);
    assert_eq!(blocks(&mut end, 1), [block("1 0 32 0011 0040 2001")]);
    assert_eq!(received(&mut end, &["1 8011 03fe 03", "1 800d 03fe 02"]), ["02", "03", "04"]);
    assert_eq!(blocks(&mut end, 19), []);
    assert_eq!(blocks(&mut end, 1), [block("1 0 31 0040 2004")]);
}

#[test]
fn every_super_field_is_understood() {
    for (status, retransmitted) in [
        ("32 0021 0100 2014", &[2, 3, 16][..]),
        ("41 002 7bfe 0", &[2, 7, 17]),
        // From 1: a distance of 3, one of 10 in two code words, and a burst of 2.
        ("55 001 7 43 15 2014", &[1, 4, 14, 15, 16]),
        ("62 001 002 0  60 001 0  7 0001  1 020  31 0050 0", &[5]),
        // Invalid: an empty list, an unfinished number, a burst without a length, a reserved type.
        ("31 0050 30", &[]),
        ("51 001 4 0", &[]),
        ("51 001 1 0", &[]),
        ("31 0050 f", &[]),
    ] {
        let mut end = sender(20, |_| {});
        end.handle_block(&block(&format!("1 0 {status}")));
        assert_eq!(sequence_numbers(&blocks(&mut end, 10)), retransmitted, "{status}");
        assert!(!end.has_failed() && !end.is_delivered(), "{status}");
    }
}

#[test]
fn a_piggybacked_report_counts() {
    let mut end = sender(2, |_| {});
    assert_eq!(received(&mut end, &["1 8001 03fc 01 0 2002"]), ["01"]);
    assert!(end.is_delivered());
}

#[test]
fn the_peer_can_narrow_the_window() {
    let mut end = sender(1, |_| {});
    end.handle_block(&block("1 0 1003 2001"));
    (0..5).for_each(|_| end.send(2, &[0xaa]).unwrap());
    assert_eq!(sequence_numbers(&blocks(&mut end, 10)), [1, 2, 3]);
}

#[test]
fn silence_ends_in_an_unrecoverable_error_after_max_dat() {
    let mut end = sender(1, |_| {});
    assert_eq!(blocks(&mut end, 279), [block("1 8005 03fe aa"); 13]);
    assert!(!end.has_failed());
    assert_eq!(blocks(&mut end, 1), []);
    assert!(end.has_failed());
}

#[test]
fn an_erroneous_sequence_number_starts_a_reset_that_is_repeated_up_to_max_rst() {
    for status in ["1 0 2002", "1 0 31 0010 0"] {
        let mut end = sender(1, |am| am.max_rst = 4);
        end.handle_block(&block(status));
        assert_eq!(blocks(&mut end, 500), [block("1 1 0 00000"); 3]);
        assert!(end.has_failed());
    }
}

#[test]
fn a_reset_is_acknowledged_and_acted_on_once() {
    let mut end = sender(3, |_| {});
    for expected in ["1 8005 03fe aa", "1 8009 03fe aa"] {
        end.handle_block(&block("1 1 8 00000"));
        end.send(2, &[0xaa]).unwrap();
        assert_eq!(blocks(&mut end, 2), [block("1 2 8 00000"), block(expected)]);
    }
}
