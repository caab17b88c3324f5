//! Idle mode beside a neighbour of equal power. A sleeping receiver is handed NaNs.

use cellbench_phy::nbiot::downlink::*;
use cellbench_types::nbiot::{
    CommonConfig, DownlinkConfig, OperationMode, PcchConfig, PhysicalCell, SiSchedule,
};
use cellbench_types::{Dbm, Rnti, Tti};

use super::*;

const FORMAT: StreamFormat = StreamFormat { centre: Earfcn(300), fft_size: 128 };
const LEVEL: Dbm = Dbm(-85.0);
/// Its paging occasion is subframe 9 of frame 5.
const UE_ID: u16 = 1029;
const PAGE: [u8; 7] = [3; 7];

struct Bench {
    lower: Lower,
    cells: Vec<(u16, Transmitter)>,
    /// A block is the end of one subframe and the start of the next.
    previous: Vec<Complex32>,
    now: u64,
    paging: bool,
    heard: usize,
}

/// SIB1-NB, one SI message that both cells send at once, and the page.
fn content(pci: u16, tti: Tti, paging: bool) -> Content {
    let npdsch = |params: NpdschParams, index, start, byte| {
        let part = Part { index, scrambled_from: Tti(start) };
        Content::Npdsch(Npdsch { params, payload: vec![byte; params.tbs_bits / 8].into(), part })
    };
    let sib1 = (tti.0 + 156 - 10 * u64::from(pci % 2)) % 160;
    let size = NpdschSize { i_sf: 0, i_mcs: 4, i_rep: 0 };
    match tti.0 % 1280 {
        _ if sib1.is_multiple_of(20) => {
            npdsch(NpdschParams::sib1(208), (sib1 / 20) as u8, tti.0.saturating_sub(sib1), pci as u8)
        }
        n @ ..160 if matches!(n % 40, 1 | 2) => {
            npdsch(NpdschParams::bcch(120), (n % 40 - 1) as u8, tti.0 + 1 - n % 40, !pci as u8)
        }
        59 if paging && pci == 50 => {
            let dci = Dci::N2(DciN2 { size, dci_repetition: 0 });
            Content::Npdcch([
                Some(Npdcch { rnti: Rnti::PAGING, dci, ncces: Ncces::Both, scrambled_from: tti }),
                None,
            ])
        }
        66 if paging && pci == 50 => npdsch(size.params(Rnti::PAGING).unwrap(), 0, tti.0, PAGE[0]),
        _ => Content::Empty,
    }
}

impl Bench {
    fn ask(&mut self, request: LowerRequest) -> LowerIndication {
        self.lower.handle_request(request);
        self.next_indication()
    }

    fn next_indication(&mut self) -> LowerIndication {
        for _ in 0..5000 {
            if let Some(indication) = self.lower.poll_indication() {
                return indication;
            }
            let (block, mut fresh) = (AirTime::from_millis(self.now), vec![Complex32::ZERO; 1920]);
            for (pci, transmitter) in &mut self.cells {
                let subframe =
                    Subframe { tti: Tti(self.now), content: content(*pci, Tti(self.now), self.paging) };
                transmitter.add(&subframe, block, LEVEL.amplitude(Dbm(0.0)), &mut fresh).unwrap();
            }
            let mut samples = [&self.previous[1500..], &fresh[..1500]].concat();
            if self.lower.listens(block) {
                self.heard += 1;
            } else {
                samples.fill(Complex32::new(f32::NAN, f32::NAN));
            }
            self.lower.handle_downlink(block, Some(&samples));
            (self.previous, self.now) = (fresh, self.now + 1);
        }
        panic!("the lower layers are silent");
    }
}

#[test]
fn a_ue_camps_sleeps_is_paged_and_misses_its_cell() {
    use {LowerIndication as I, LowerRequest as R};

    let cell = |pci| PhysicalCell {
        scheduling_info_sib1: 2,
        ..PhysicalCell::new(Pci(pci), OperationMode::StandAlone)
    };
    let cells = [50, 51].map(|pci| (pci, Transmitter::new(128, &cell(pci), 0, 0.0).unwrap())).into();
    let previous = vec![Complex32::ZERO; 1920];
    let mut bench = Bench { lower: Lower::new(FORMAT, 1), cells, previous, now: 0, paging: false, heard: 0 };

    assert!(matches!(bench.ask(R::Search(None)), I::Found(cells) if cells.len() == 2));
    let synchronised = bench.ask(R::Synchronise { earfcn: FORMAT.centre, pci: Pci(50) });
    assert!(matches!(synchronised, I::Synchronised(mib) if mib.cell == cell(50)));
    assert!(matches!(bench.ask(R::ReadSib1), I::Bcch(sib1) if sib1 == [50; 26]));
    let si = SiSchedule::new(&[120]);
    let config = DownlinkConfig { bitmap: None, eutra_control_region_size: 0, si };
    assert!(matches!(bench.ask(R::ReadSi { config, messages: vec![0] }), I::Bcch(si) if si == [!50; 15]));

    let pcch = PcchConfig { default_paging_cycle: 128, nb_log2: 0, npdcch_repetitions: 8 };
    bench.lower.handle_request(R::SetPaging(Some(UE_ID)));
    bench.ask(R::SetCommon(Box::new(CommonConfig { pcch, ..CommonConfig::default() })));
    bench.heard = 0;
    assert!(matches!(bench.next_indication(), I::Serving(level) if (level.rsrp - LEVEL).abs() < 0.2));
    assert_eq!(bench.heard, 2);

    bench.paging = true;
    assert!(matches!(bench.next_indication(), I::Pcch(page) if page == PAGE));
    assert!(matches!(bench.next_indication(), I::Serving(_)));
    bench.cells.remove(0);
    assert!(matches!(bench.next_indication(), I::CellLost));
    assert!(!bench.lower.listens(AirTime::from_millis(bench.now)));
}
