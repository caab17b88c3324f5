//! Identities and other small elements that several messages share.

use cellbench_types as plain;

use crate::asn1::*;
use crate::lte;

pub(crate) type PhysCellId = U16<0, 503>;
pub(crate) type CRnti = Bits<u16, 16>;
pub(crate) type CellIdentity = Bits<u32, 28>;
pub(crate) type TrackingAreaCode = Bits<u16, 16>;
pub(crate) type Arfcn = Int<u32, 0, 65535>;
pub(crate) type FreqBandIndicator = U8<1, 64>;
pub(crate) type PMax = I8<-30, 33>;
pub(crate) type QRxLevMin = Int<i16, -70, -22>;

enumerated! {
    True = "true";
    Bandwidth = "n6 n15 n25 n50 n75 n100";
    TimeAlignmentTimer = "sf500 sf750 sf1280 sf1920 sf2560 sf5120 sf10240 infinity";
    RatType = "eutra utra geran-cs geran-ps cdma2000-1XRTT nr eutra-nr spare1 ...";
    SubframeAssignment = "sa0 sa1 sa2 sa3 sa4 sa5 sa6";
    SpecialSubframePatterns = "ssp0 ssp1 ssp2 ssp3 ssp4 ssp5 ssp6 ssp7 ssp8";
    PhichDuration = "normal extended";
    PhichResource = "oneSixth half one two";
}

sequence! {
    PlmnIdentity {
        mcc "mcc"?: Digits<3, 3>,
        mnc "mnc": Digits<2, 3>,
    }
    STmsi {
        mmec "mmec": Bits<u8, 8>,
        m_tmsi "m-TMSI": Bits<u32, 32>,
    }
    TddConfig {
        assignment "subframeAssignment": SubframeAssignment,
        patterns "specialSubframePatterns": SpecialSubframePatterns,
    }
    PhichConfig {
        duration "phich-Duration": PhichDuration,
        resource "phich-Resource": PhichResource,
    }
    /// The body of `DLInformationTransfer` and of `ULInformationTransfer`.
    InformationTransfer {
        info "dedicatedInfoType": DedicatedInfo,
        extension "nonCriticalExtension"?: Skipped,
    }
}

choice! {
    DedicatedInfo {
        Nas "dedicatedInfoNAS": Octets,
        Cdma1xRtt "dedicatedInfoCDMA2000-1XRTT": Octets,
        CdmaHrpd "dedicatedInfoCDMA2000-HRPD": Octets,
    }
}

impl True {
    pub(crate) fn when(flag: bool) -> Option<Self> {
        flag.then_some(Self(0))
    }
}

impl RatType {
    const TABLE: [lte::RatType; 8] = {
        use lte::RatType::*;
        [Eutra, Utra, GeranCs, GeranPs, Cdma2000, Nr, EutraNr, Spare]
    };

    pub(crate) fn new(rat: lte::RatType) -> Result<Self> {
        Self::among(&Self::TABLE, rat)
    }

    pub(crate) fn read(self) -> lte::RatType {
        self.pick(&Self::TABLE).unwrap_or(lte::RatType::Spare)
    }
}

impl PlmnIdentity {
    pub(crate) fn new(plmn: plain::Plmn) -> Self {
        Self { mcc: Some(Digits(plmn.mcc().to_vec())), mnc: Digits(plmn.mnc().to_vec()) }
    }

    /// In a list, the MCC may be left out if it is that of the `previous` entry.
    pub(crate) fn read(&self, previous: Option<plain::Plmn>) -> Result<plain::Plmn> {
        let mcc = self.mcc.as_ref().map(|mcc| &mcc.0[..]).or(previous.as_ref().map(plain::Plmn::mcc));
        mcc.and_then(|mcc| plain::Plmn::from_digits(mcc, &self.mnc.0))
            .ok_or_else(|| crate::Error::Unsupported("a PLMN identity without an MCC".into()))
    }
}

impl STmsi {
    pub(crate) fn new(s_tmsi: plain::STmsi) -> Self {
        Self { mmec: Bits(s_tmsi.mmec), m_tmsi: Bits(s_tmsi.m_tmsi) }
    }

    pub(crate) fn read(&self) -> plain::STmsi {
        plain::STmsi { mmec: self.mmec.0, m_tmsi: self.m_tmsi.0 }
    }
}

impl InformationTransfer {
    pub(crate) fn new(nas: &[u8]) -> Self {
        Self { info: DedicatedInfo::Nas(Octets(nas.to_vec())), extension: None }
    }

    pub(crate) fn into_nas(self) -> Option<Vec<u8>> {
        match self.info {
            DedicatedInfo::Nas(nas) => Some(nas.0),
            _ => None,
        }
    }
}
