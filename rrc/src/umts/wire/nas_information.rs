//! SIB1 (TS 25.331 §10.2.48.8.4), and the NAS system information in it (TS 24.008 §10.5.1.12).

use cellbench_types::CnDomain;

use super::*;

type NasInformation = ShortOctets<8>;
type Count = U8<0, 7>;

enumerated! {
    T300 = "ms100 ms200 ms400 ms600 ms800 ms1000 ms1200 ms1400 ms1600 ms1800 ms2000 ms3000 ms4000 ms6000 ms8000
        spare";
    T304 = "ms100 ms200 ms400 ms1000 ms2000 spare3 spare2 spare1";
    T305 = "noUpdate m5 m10 m30 m60 m120 m360 m720";
    T307 = "s5 s10 s15 s20 s30 s40 s50 spare";
    T308 = "ms40 ms80 ms160 ms320";
    T310 = "ms40 ms80 ms120 ms160 ms200 ms240 ms280 ms320";
    T311 = "ms250 ms500 ms750 ms1000 ms1250 ms1500 ms1750 ms2000";
    N312 = "s1 s50 s100 s200 s400 s600 s800 s1000";
    N313 = "s1 s2 s4 s10 s20 s50 s100 s200";
    T314 = "s0 s2 s4 s6 s8 s12 s16 s20";
    T315 = "s0 s10 s30 s60 s180 s600 s1200 s1800";
    T316 = "s0 s10 s20 s30 s40 s50 s-inf spare";
    T317 = "infinity0 infinity1 infinity2 infinity3 infinity4 infinity5 infinity6 infinity7";
}

sequence! {
    Sib1 {
        common "cn-CommonGSM-MAP-NAS-SysInfo": NasInformation,
        domains "cn-DomainSysInfoList": List<DomainInformation, 1, 4>,
        connected "ue-ConnTimersAndConstants"?: ConnectedTimers,
        idle "ue-IdleTimersAndConstants"?: IdleTimers,
        extension "v3a0NonCriticalExtensions"?: Skipped,
    }
    DomainInformation {
        domain "cn-DomainIdentity": Domain,
        network "cn-Type": CoreNetwork,
        drx "cn-DRX-CycleLengthCoeff": U8<6, 9>,
    }
    #[derive(Default)]
    ConnectedTimers {
        t301 "t-301"?: T300,
        n301 "n-301"?: Count,
        t302 "t-302"?: T300,
        n302 "n-302"?: Count,
        t304 "t-304"?: T304,
        n304 "n-304"?: Count,
        t305 "t-305"?: T305,
        t307 "t-307"?: T307,
        t308 "t-308"?: T308,
        t309 "t-309"?: U8<1, 8>,
        t310 "t-310"?: T310,
        n310 "n-310"?: Count,
        t311 "t-311"?: T311,
        t312 "t-312"?: U8<0, 15>,
        n312 "n-312"?: N312,
        t313 "t-313"?: U8<0, 15>,
        n313 "n-313"?: N313,
        t314 "t-314"?: T314,
        t315 "t-315"?: T315,
        n315 "n-315"?: N312,
        t316 "t-316"?: T316,
        t317 "t-317"?: T317,
    }
    IdleTimers {
        t300 "t-300": T300,
        n300 "n-300": Count,
        t312 "t-312": U8<0, 15>,
        n312 "n-312": N312,
    }
}

choice! {
    CoreNetwork {
        GsmMap "gsm-MAP": NasInformation,
        Ansi41 "ansi-41": Obstacle,
    }
}

impl Sib1 {
    pub(super) fn new(sib: &plain::Sib1) -> Result<Self> {
        let domain = |domain, octets: [u8; 2], drx| DomainInformation {
            domain: Domain::new(domain),
            network: CoreNetwork::GsmMap(ShortOctets(octets.to_vec())),
            drx: Int(drx),
        };
        Ok(Self {
            common: ShortOctets(sib.lac.to_be_bytes().to_vec()),
            domains: List(vec![
                domain(CnDomain::Ps, [sib.rac, u8::from(!sib.combined_procedures)], sib.ps_drx_coefficient),
                domain(CnDomain::Cs, [sib.t3212_decihours, sib.imsi_attach.into()], sib.cs_drx_coefficient),
            ]),
            connected: Some(ConnectedTimers::default()),
            idle: Some(IdleTimers {
                t300: T300::of(sib.t300_ms)?,
                n300: Int(sib.n300),
                t312: Int(sib.t312_s),
                n312: N312::of(sib.n312)?,
            }),
            extension: None,
        })
    }

    pub(super) fn read(&self) -> Result<plain::Sib1> {
        let ([rac, mode], ps_drx_coefficient) = self.domain(CnDomain::Ps)?;
        let ([t3212_decihours, attach], cs_drx_coefficient) = self.domain(CnDomain::Cs)?;
        let idle = required(self.idle.as_ref(), "ue-IdleTimersAndConstants")?;
        Ok(plain::Sib1 {
            lac: u16::from_be_bytes(*required(self.common.0.first_chunk(), "a LAC")?),
            rac,
            t3212_decihours,
            imsi_attach: attach & 1 == 1,
            combined_procedures: mode & 1 == 0,
            cs_drx_coefficient,
            ps_drx_coefficient,
            t300_ms: idle.t300.number()?,
            n300: idle.n300.0,
            t312_s: idle.t312.0,
            n312: idle.n312.number()?,
        })
    }

    /// Its two octets of NAS system information, and its DRX coefficient.
    fn domain(&self, domain: CnDomain) -> Result<([u8; 2], u8)> {
        let found = self.domains.iter().find_map(|entry| match &entry.network {
            CoreNetwork::GsmMap(octets) if entry.domain.read() == domain => {
                Some((*octets.0.first_chunk()?, entry.drx.0))
            }
            _ => None,
        });
        required(found, "the system information of both domains")
    }
}
