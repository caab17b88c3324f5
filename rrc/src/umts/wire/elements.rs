//! Identities and other small elements that several messages share.

use cellbench_types::umts::{ChannelisationCode, ScramblingCode, Uarfcn};
use cellbench_types::{CnDomain, Imsi, Plmn};

use super::*;

pub(crate) type TransactionId = U8<0, 3>;
pub(crate) type RbIdentity = U8<1, 32>;
pub(crate) type TransportChannelIdentity = U8<1, 32>;
pub(crate) type Start = Bits<u32, 20>;
pub(crate) type NasMessage = ShortOctets<4095>;
pub(crate) type ImsiDigits = Digits<6, 21>;
pub(crate) type MaxUlPower = I8<-50, 33>;
pub(crate) type CpichTxPower = I8<-10, 50>;
pub(crate) type SecondaryScramblingCode = U8<1, 15>;
pub(crate) type ActivationTimes = List<RbActivationTime, 1, 32>;

enumerated! {
    Domain = "cs-domain ps-domain";
    PuncturingLimit = "pl0-40 pl0-44 pl0-48 pl0-52 pl0-56 pl0-60 pl0-64 pl0-68 pl0-72 pl0-76 pl0-80 pl0-84
        pl0-88 pl0-92 pl0-96 pl1";
    Position = "fixed flexible";
    CpichUsage = "mayBeUsed shallNotBeUsed";
    SpreadingFactor = "sf4 sf8 sf16 sf32 sf64 sf128 sf256";
}

sequence! {
    PlmnIdentity {
        mcc "mcc": Digits<3, 3>,
        mnc "mnc": Digits<2, 3>,
    }
    Lai {
        plmn "plmn-Identity": PlmnIdentity,
        lac "lac": Bits<u16, 16>,
    }
    Rai {
        lai "lai": Lai,
        rac "rac": Bits<u8, 8>,
    }
    TmsiAndLai {
        tmsi "tmsi": Bits<u32, 32>,
        lai "lai": Lai,
    }
    PTmsiAndRai {
        p_tmsi "p-TMSI": Bits<u32, 32>,
        rai "rai": Rai,
    }
    URnti {
        srnc "srnc-Identity": Bits<u32, 12>,
        s_rnti "s-RNTI": Bits<u32, 20>,
    }
    CpichInfo {
        code "primaryScramblingCode": U16<0, 511>,
    }
    FrequencyInfo {
        mode "modeSpecificInfo": Fdd<Uarfcns>,
    }
    Uarfcns {
        uplink "uarfcn-UL"?: U16<0, 16383>,
        downlink "uarfcn-DL": U16<0, 16383>,
    }
    SecurityCapability {
        ciphering "cipheringAlgorithmCap": Bits<u16, 16>,
        integrity "integrityProtectionAlgorithmCap": Bits<u16, 16>,
    }
    RbActivationTime {
        bearer "rb-Identity": RbIdentity,
        sequence_number "rlc-SequenceNumber": U16<0, 4095>,
    }
    IntegrityActivation {
        numbers "rrc-MessageSequenceNumberList": List<U8<0, 15>, 4, 5>,
    }
}

choice! {
    InitialUeIdentity {
        Imsi "imsi": ImsiDigits,
        Tmsi "tmsi-and-LAI": TmsiAndLai,
        PTmsi "p-TMSI-and-RAI": PTmsiAndRai,
        Imei "imei": List<U8<0, 15>, 15, 15>,
        Esn "esn-DS-41": Obstacle,
        Imsi41 "imsi-DS-41": Obstacle,
        ImsiAndEsn "imsi-and-ESN-DS-41": Obstacle,
        Tmsi41 "tmsi-DS-41": Obstacle,
    }
}

impl Domain {
    pub(super) fn new(domain: CnDomain) -> Self {
        Self((domain == CnDomain::Ps).into())
    }

    pub(super) fn read(self) -> CnDomain {
        [CnDomain::Cs, CnDomain::Ps][self.0]
    }
}

impl PuncturingLimit {
    pub(super) const NO_PUNCTURING: Self = Self(15);
}

impl Position {
    pub(super) const FIXED: Self = Self(0);

    pub(super) fn expect_fixed(self) -> Result<()> {
        self.pick(&[()])
    }
}

impl CpichUsage {
    pub(super) const MAY_BE_USED: Self = Self(0);
}

impl<E: Enumerated> Doubling<E, 4> {
    pub(super) fn of_code(code: ChannelisationCode) -> Result<Self> {
        Ok(Self(E::of(code.spreading_factor)?, code.number))
    }

    pub(super) fn code(&self) -> Result<ChannelisationCode> {
        Ok(ChannelisationCode { spreading_factor: self.0.number()?, number: self.1 })
    }
}

pub(super) fn read_imsi(digits: &ImsiDigits) -> Result<Imsi> {
    Imsi::from_digits(&digits.0).ok_or_else(|| unsupported("an IMSI of more than 15 digits"))
}

impl PlmnIdentity {
    pub(super) fn new(plmn: Plmn) -> Self {
        Self { mcc: Digits(plmn.mcc().to_vec()), mnc: Digits(plmn.mnc().to_vec()) }
    }

    pub(super) fn read(&self) -> Result<Plmn> {
        required(Plmn::from_digits(&self.mcc.0, &self.mnc.0), "a PLMN identity")
    }
}

impl Lai {
    fn new(lai: cellbench_types::Lai) -> Self {
        Self { plmn: PlmnIdentity::new(lai.plmn), lac: Bits(lai.lac) }
    }

    fn read(&self) -> Result<cellbench_types::Lai> {
        Ok(cellbench_types::Lai { plmn: self.plmn.read()?, lac: self.lac.0 })
    }
}

impl InitialUeIdentity {
    pub(super) fn new(identity: plain::InitialUeIdentity) -> Self {
        use plain::InitialUeIdentity::*;
        match identity {
            Imsi(imsi) => Self::Imsi(Digits(imsi.digits().to_vec())),
            Tmsi(tmsi, lai) => Self::Tmsi(TmsiAndLai { tmsi: Bits(tmsi), lai: Lai::new(lai) }),
            PTmsi(p_tmsi, rai) => {
                let rai = Rai { lai: Lai::new(rai.lai), rac: Bits(rai.rac) };
                Self::PTmsi(PTmsiAndRai { p_tmsi: Bits(p_tmsi), rai })
            }
            Imei(digits) => Self::Imei(digits.into_iter().map(Int).collect()),
        }
    }

    pub(super) fn read(&self) -> Result<plain::InitialUeIdentity> {
        use plain::InitialUeIdentity::*;
        Ok(match self {
            Self::Imsi(digits) => Imsi(read_imsi(digits)?),
            Self::Tmsi(TmsiAndLai { tmsi, lai }) => Tmsi(tmsi.0, lai.read()?),
            Self::PTmsi(PTmsiAndRai { p_tmsi, rai }) => {
                PTmsi(p_tmsi.0, cellbench_types::Rai { lai: rai.lai.read()?, rac: rai.rac.0 })
            }
            Self::Imei(digits) => Imei(std::array::from_fn(|place| digits.0[place].0)),
            _ => return Err(unsupported("an ANSI-41 identity")),
        })
    }
}

impl CpichInfo {
    pub(super) fn new(code: ScramblingCode) -> Self {
        Self { code: Int(code.0) }
    }

    pub(super) fn read(&self) -> ScramblingCode {
        ScramblingCode(self.code.0)
    }
}

impl FrequencyInfo {
    /// With the uplink at the band's default duplex distance.
    pub(super) fn new(uarfcn: Uarfcn) -> Self {
        Self { mode: Fdd(Uarfcns { uplink: None, downlink: Int(uarfcn.0) }) }
    }

    pub(super) fn read(&self) -> Uarfcn {
        Uarfcn(self.mode.0.downlink.0)
    }
}

impl SecurityCapability {
    pub(super) fn new(capability: plain::SecurityCapability) -> Self {
        Self { ciphering: Bits(capability.ciphering), integrity: Bits(capability.integrity) }
    }

    pub(super) fn read(&self) -> plain::SecurityCapability {
        plain::SecurityCapability { ciphering: self.ciphering.0, integrity: self.integrity.0 }
    }
}

impl RbActivationTime {
    pub(super) fn list(times: &[plain::ActivationTime]) -> Option<ActivationTimes> {
        let entry = |time: &plain::ActivationTime| Self {
            bearer: Int(time.bearer),
            sequence_number: Int(time.sequence_number),
        };
        times.iter().map(entry).collect::<ActivationTimes>().unless_empty()
    }

    pub(super) fn read_list(times: &Option<ActivationTimes>) -> Vec<plain::ActivationTime> {
        let read = |time: &Self| plain::ActivationTime {
            bearer: time.bearer.0,
            sequence_number: time.sequence_number.0,
        };
        items(times).map(read).collect()
    }
}

impl IntegrityActivation {
    pub(super) fn new(numbers: &[u8]) -> Self {
        Self { numbers: numbers.iter().copied().map(Int).collect() }
    }

    pub(super) fn read(&self) -> Vec<u8> {
        self.numbers.iter().map(|number| number.0).collect()
    }
}
