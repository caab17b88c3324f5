//! The USIM: files (TS 31.102 §4.2) and a sequence number, which outlast any loss of power.

mod location;

use std::collections::BTreeMap;
use std::ops::Range;

use cellbench_nas::{
    AuthFailure, AuthResponse, AuthenticationRequest, Cksn, Ksi, SecurityContext, UmtsContext, UmtsResponse,
};
use cellbench_types::{CnDomain, Eea, Eia, Guti, Imsi, Key, Plmn, Tai};
pub(crate) use location::{CsLocation, EpsLocation, PsLocation, UpdateStatus};

use crate::config::UeConfig;

const EF_IMSI: u32 = 0x6f07;
const EF_KEYS: u32 = 0x6f08;
const EF_KEYS_PS: u32 = 0x6f09;
const EF_PSLOCI: u32 = 0x6f73;
const EF_FPLMN: u32 = 0x6f7b;
const EF_LOCI: u32 = 0x6f7e;
const EF_EPSLOCI: u32 = 0x6fe3;
const EF_EPSNSC: u32 = 0x6fe4;
const FPLMN_ENTRIES: usize = 4;

/// Why the card refuses a command; the discriminant is the status word (TS 102 221 §10.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    WrongLength = 0x6700,
    WrongStructure = 0x6981,
    AccessDenied = 0x6982,
    FileNotFound = 0x6a82,
    RecordNotFound = 0x6a83,
    WrongOffset = 0x6b00,
}

/// Where in a file a command starts.
#[derive(Clone, Copy)]
pub(crate) enum Position {
    Offset(usize),
    Record(u32),
}

#[derive(Clone)]
pub(crate) struct Usim {
    /// While it is out, what the ME writes is lost.
    pub(crate) inserted: bool,
    imsi: Imsi,
    application: cellbench_nas::Usim,
    /// A file never changes its length.
    files: BTreeMap<u32, Vec<u8>>,
}

impl Usim {
    pub(crate) fn new(config: &UeConfig) -> Self {
        let files = BTreeMap::from([
            (EF_IMSI, encode_imsi(config.imsi)),
            (EF_KEYS, location::encode_keys(None)),
            (EF_KEYS_PS, location::encode_keys(None)),
            (EF_PSLOCI, PsLocation::default().encode()),
            (EF_FPLMN, vec![0xff; 3 * FPLMN_ENTRIES]),
            (EF_LOCI, CsLocation::default().encode()),
            (EF_EPSLOCI, EpsLocation::default().encode()),
            (EF_EPSNSC, location::encode_context(None)),
        ]);
        let sqn = config.profile.milenage_sqn.unwrap_or(0);
        let application = cellbench_nas::Usim { algorithm: config.algorithm, sqn };
        let mut usim = Self { inserted: true, imsi: config.imsi, application, files };
        if config.profile.starts_with_foreign_guti {
            usim.register_elsewhere();
        }
        usim
    }

    /// What a stay in a private network (MCC 999) leaves behind.
    fn register_elsewhere(&mut self) {
        let plmn = Plmn::new("999", "42");
        self.set_eps_location(EpsLocation {
            guti: Some(Guti { plmn, mmegi: 0x8123, mmec: 0x5c, m_tmsi: 0xc3a1_7e09 }),
            last_visited_tai: Some(Tai { plmn, tac: 0x2b67 }),
            status: UpdateStatus::Updated,
        });
        let context = SecurityContext::new(Ksi::native(3), Key([0x5a; 32]), Eea::Eea2, Eia::Eia2);
        self.set_context(Some(&SecurityContext { uplink_count: 291, downlink_count: 47, ..context }));
    }

    pub(crate) fn imsi(&self) -> Imsi {
        self.imsi
    }

    pub(crate) fn is_home(&self, plmn: Plmn) -> bool {
        self.imsi.digits().starts_with(&[plmn.mcc(), plmn.mnc()].concat())
    }

    pub(crate) fn authenticate(
        &mut self,
        request: &AuthenticationRequest,
        serving: Plmn,
    ) -> Result<AuthResponse, AuthFailure> {
        self.application.authenticate(&request.rand, &request.autn, serving)
    }

    pub(crate) fn authenticate_umts(
        &mut self,
        rand: &[u8; 16],
        autn: &[u8; 16],
    ) -> Result<UmtsResponse, AuthFailure> {
        self.application.authenticate_umts(rand, autn)
    }

    pub(crate) fn keys(&self, domain: CnDomain) -> Option<UmtsContext> {
        location::decode_keys(&self.files[&key_file(domain)])
    }

    pub(crate) fn cksn(&self, domain: CnDomain) -> Cksn {
        self.keys(domain).map_or(Cksn::NO_KEY, |context| context.cksn)
    }

    pub(crate) fn set_keys(&mut self, domain: CnDomain, context: Option<UmtsContext>) {
        self.store(key_file(domain), location::encode_keys(context));
    }

    pub(crate) fn ps_location(&self) -> PsLocation {
        PsLocation::decode(&self.files[&EF_PSLOCI])
    }

    pub(crate) fn set_ps_location(&mut self, location: PsLocation) {
        self.store(EF_PSLOCI, location.encode());
    }

    pub(crate) fn eps_location(&self) -> EpsLocation {
        EpsLocation::decode(&self.files[&EF_EPSLOCI])
    }

    pub(crate) fn set_eps_location(&mut self, location: EpsLocation) {
        self.store(EF_EPSLOCI, location.encode());
    }

    pub(crate) fn cs_location(&self) -> CsLocation {
        CsLocation::decode(&self.files[&EF_LOCI])
    }

    pub(crate) fn set_cs_location(&mut self, location: CsLocation) {
        self.store(EF_LOCI, location.encode());
    }

    pub(crate) fn context(&self) -> Option<SecurityContext> {
        location::decode_context(&self.files[&EF_EPSNSC])
    }

    pub(crate) fn set_context(&mut self, context: Option<&SecurityContext>) {
        self.store(EF_EPSNSC, location::encode_context(context));
    }

    pub(crate) fn forbidden_plmns(&self) -> Vec<Plmn> {
        self.files[&EF_FPLMN].chunks(3).filter_map(location::decode_plmn).collect()
    }

    /// A new entry goes last, and in a full list pushes out the first (TS 31.102 §4.2.16).
    pub(crate) fn set_forbidden(&mut self, plmn: Plmn, forbidden: bool) {
        let mut plmns = self.forbidden_plmns();
        plmns.retain(|&other| other != plmn);
        plmns.extend(forbidden.then_some(plmn));
        let kept = &plmns[plmns.len().saturating_sub(FPLMN_ENTRIES)..];
        let mut file: Vec<u8> = kept.iter().flat_map(|plmn| plmn.octets()).collect();
        file.resize(3 * FPLMN_ENTRIES, 0xff);
        self.store(EF_FPLMN, file);
    }

    /// READ BINARY or READ RECORD. A length of 0 reads to the end.
    pub(crate) fn read(&self, file: u32, position: Position, length: usize) -> Result<&[u8], Refusal> {
        let range = self.locate(file, position, length)?;
        Ok(&self.files[&file][range])
    }

    /// UPDATE BINARY or UPDATE RECORD.
    pub(crate) fn update(&mut self, file: u32, position: Position, data: &[u8]) -> Result<(), Refusal> {
        let range = self.locate(file, position, data.len())?;
        if file == EF_IMSI {
            return Err(Refusal::AccessDenied);
        }
        if range.len() != data.len() {
            return Err(Refusal::WrongLength);
        }
        self.files.get_mut(&file).ok_or(Refusal::FileNotFound)?[range].copy_from_slice(data);
        Ok(())
    }

    fn locate(&self, file: u32, position: Position, length: usize) -> Result<Range<usize>, Refusal> {
        let size = self.files.get(&file).ok_or(Refusal::FileNotFound)?.len();
        match (position, file == EF_EPSNSC) {
            (Position::Record(1), true) if length == 0 || length == size => Ok(0..size),
            (Position::Record(1), true) => Err(Refusal::WrongLength),
            (Position::Record(_), true) => Err(Refusal::RecordNotFound),
            (Position::Offset(offset), false) if offset >= size => Err(Refusal::WrongOffset),
            (Position::Offset(offset), false) if length > size - offset => Err(Refusal::WrongLength),
            (Position::Offset(offset), false) => Ok(offset..if length == 0 { size } else { offset + length }),
            _ => Err(Refusal::WrongStructure),
        }
    }

    fn store(&mut self, file: u32, contents: Vec<u8>) {
        if self.inserted {
            self.files.insert(file, contents);
        }
    }
}

fn key_file(domain: CnDomain) -> u32 {
    if domain == CnDomain::Ps { EF_KEYS_PS } else { EF_KEYS }
}

/// TS 31.102 §4.2.2.
fn encode_imsi(imsi: Imsi) -> Vec<u8> {
    let odd = imsi.digits().len() as u8 % 2;
    let nibbles = [&[odd << 3 | 1], imsi.digits()].concat();
    let mut file = vec![nibbles.len().div_ceil(2) as u8];
    file.extend(nibbles.chunks(2).map(|pair| pair.get(1).unwrap_or(&0xf) << 4 | pair[0]));
    file.resize(9, 0xff);
    file
}
