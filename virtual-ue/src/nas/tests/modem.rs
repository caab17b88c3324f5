use super::*;

#[test]
fn commands_are_echoed_and_an_error_ends_the_line() {
    let mut net = Network::new(profile("data-module"), &[]);
    assert_eq!(net.at("ATE1"), "OK");
    net.modem.write_at(net.now, b"at+c");
    net.modem.write_at(net.now, b"imi\r");
    assert_eq!(net.modem.read_at(), b"at+cimi\r\r\n001010123456063\r\n\r\nOK\r\n");
    net.at("ATE0");
    assert_eq!(net.at("AT+CFUN=0;+CIMI"), "+CME ERROR: 4");
    assert_eq!(net.at("AT+CMEE=2;+CEMODE=2"), "+CME ERROR: operation not supported");
    assert_eq!(net.at("AT+CFUN?;+NONE"), "+CFUN: 1 ERROR");
    assert_eq!(net.at("AT+CGDCONT=1,\"IPV6\",\"a.b\";+CGDCONT?"), "+CGDCONT: 1,\"IPV6\",\"a.b\" OK");
}

#[test]
fn usim_files_are_coded_as_in_ts_31_102() {
    let mut net = Network::registered(2, &[A]);
    let mut read = |arguments| net.at(&format!("AT+CRSM={arguments}"));
    assert_eq!(read("176,28423,0,0,9"), "+CRSM: 144,0,\"080910101032540636\" OK");
    assert_eq!(read("176,28643,0,0,0"), "+CRSM: 144,0,\"0BF600F1100001020000000300F110000100\" OK");
    assert_eq!(read("176,28542,0,0,11"), "+CRSM: 144,0,\"0000000700F1100009FF00\" OK");
    assert_eq!(read("176,28542,0,1,11"), "+CRSM: 103,0,\"\" OK");
    assert_eq!(read("176,1,0,0,0"), "+CRSM: 106,130,\"\" OK");
    assert_eq!(read("214,28423,0,0,1,\"00\""), "+CRSM: 105,130,\"\" OK");
}

#[test]
fn files_that_the_user_erases_are_gone_at_switch_on() {
    let mut net = Network::new(profile("phone"), &[A]);
    let blank = |octets| "FF".repeat(octets);
    let erase = format!(
        "AT+CFUN=0;+CRSM=214,28643,0,0,18,\"{}\";+CRSM=220,28644,1,4,54,\"{}\"",
        blank(18),
        blank(54)
    );
    assert_eq!(net.at(&erase), "+CRSM: 144,0,\"\" +CRSM: 144,0,\"\" OK");
    net.at("AT+CFUN=1");
    let request = net.expect_attach();
    assert_eq!((request.identity, request.ksi), (net.config.imsi.into(), Ksi::NO_KEY));
}

#[test]
fn no_bytes_on_the_port_make_the_ue_panic() {
    let words = "+CRSM= +COPS= +CGDCONT=1, +CEMODE= +CFUN= +WS46= +CGATT= +CGACT= +CGCLASS= \"A\" \"CG\" 176,28643, 220,28644, 0 1 2 29 255, , , ; \" ? = é";
    let words: Vec<&str> = words.split(' ').collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut net = Network::new(Profile::DEFAULT, &[]);
    for _ in 0..20_000 {
        let line: String = (0..rng.usize(..7)).map(|_| words[rng.usize(..words.len())]).collect();
        let noise: Vec<u8> = (0..rng.usize(..4)).map(|_| rng.u8(..)).collect();
        net.modem.write_at(net.now, &[b"AT", line.as_bytes(), b"\r", &noise].concat());
        net.modem.read_at();
    }
    net.modem.write_at(net.now, &[&b"\rAT"[..], &[b'E'; 5000], b"\r"].concat());
    assert!(net.answer().ends_with("ERROR"));
    assert!(net.at("AT+CGMI").ends_with("cellbench OK"));
}
