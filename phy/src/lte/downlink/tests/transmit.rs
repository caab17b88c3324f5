use super::*;

#[test]
fn one_inverse_fft_equals_mixing_each_carrier_in_time() {
    let fft_size = 1152;
    let carriers = [(Bandwidth::N25, -340, 0.5), (Bandwidth::N15, 21, 1.0), (Bandwidth::N6, 20, 0.1)];
    let mut modulator = Modulator::new(fft_size);
    let mut ours = vec![Complex32::ONE; 15 * fft_size];
    for (tti, load) in [(0, Some((9, UE))), (1, None), (2, Some((28, UE)))] {
        let mut expected = vec![Complex32::ZERO; ours.len()];
        let transmitters = carriers.map(|(bandwidth, offset, amplitude)| {
            let station = Station { load, ..Station::new(bandwidth.n_rb() as u16, bandwidth, 0.0) };
            let subframe = station.subframe(Tti(tti as u64));
            let alone = modulate(&station.cell, &subframe, fft_size);
            for ((sum, sample), n) in expected.iter_mut().zip(alone).zip(tti * ours.len()..) {
                *sum += sample * amplitude * phasor(f64::from(offset) * n as f64 / fft_size as f64);
            }
            let mut transmitter = Transmitter::new(&station.cell);
            transmitter.encode(&subframe).unwrap();
            (transmitter, offset, amplitude)
        });
        let parts = transmitters.iter().map(|&(ref transmitter, offset_subcarriers, amplitude)| Carrier {
            grid: transmitter.grid(),
            amplitude,
            offset_subcarriers,
        });
        modulator.modulate(parts, &mut ours).unwrap();
        assert!(ours.iter().zip(&expected).all(|(a, b)| (a - b).norm() < 1e-3), "subframe {tti}");
    }
}

#[test]
fn a_subframe_leaves_nothing_behind_for_the_next() {
    let station = Station { load: Some((20, UE)), ..Station::new(7, Bandwidth::N15, 0.0) };
    let (mut used, mut fresh) = (Transmitter::new(&station.cell), Transmitter::new(&station.cell));
    used.encode(&station.subframe(Tti(0))).unwrap();
    for transmitter in [&mut used, &mut fresh] {
        transmitter.encode(&Subframe::empty(Tti(1), 1)).unwrap();
    }
    assert!((0..14).all(|symbol| used.grid().symbol(symbol) == fresh.grid().symbol(symbol)));
}

#[test]
fn impossible_subframes_are_refused() {
    let station = Station { load: Some((5, UE)), ..Station::new(7, Bandwidth::N6, 0.0) };
    let mut transmitter = Transmitter::new(&station.cell);
    let mut error = |spoil: fn(&mut Subframe)| {
        let mut subframe = station.subframe(Tti(1));
        spoil(&mut subframe);
        transmitter.encode(&subframe).unwrap_err()
    };
    assert_eq!(error(|s| s.cfi = 0), TransmitError::Cfi(0));
    assert!(matches!(error(|s| s.cfi = 1), TransmitError::Cces(_)));
    assert!(matches!(error(|s| s.pdcchs.push(s.pdcchs[0])), TransmitError::Cces(_)));
    assert!(matches!(error(|s| s.phichs[0].index.group = 1), TransmitError::Phich(_)));
    assert!(matches!(error(|s| s.pdschs[0].payload.push(0)), TransmitError::Payload { .. }));
    assert_eq!(error(|s| s.pdschs.push(s.pdschs[0].clone())), TransmitError::Prbs(UE));

    transmitter.encode(&station.subframe(Tti(1))).unwrap();
    let carrier = Carrier { grid: transmitter.grid(), amplitude: 1.0, offset_subcarriers: -28 };
    let result = Modulator::new(128).modulate([carrier], &mut [Complex32::ZERO; 1920]);
    assert_eq!(result, Err(TransmitError::OutsideStream(-28)));
}
