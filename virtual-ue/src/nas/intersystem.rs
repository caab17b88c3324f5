//! Which temporary identity the UE gives in each system, and what a change of system in idle mode does
//! (§5.5.1.2.2, §5.5.3.2.2, TS 24.008 §4.7.3.1.1, §4.7.5.1.1). The UE does not use ISR.

use cellbench_nas::{GutiType, MappedPTmsi, SecurityContext, mapped_guti};
use cellbench_types::{CnDomain, Guti, Lai, Rai};

use super::Nas;
use super::sap::Area;
use crate::fault::Fault;

/// The temporary identity used in next update: that of the system in which the UE last registered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tin {
    Guti,
    PTmsi,
}

/// Who the UE says that it is in a request to the SGSN.
pub(super) struct GprsPresentation {
    pub(super) p_tmsi: Option<u32>,
    pub(super) rai: Rai,
    pub(super) signature: Option<[u8; 3]>,
    /// The native P-TMSI and its RAI, beside a mapped one.
    pub(super) additional: Option<(u32, Rai)>,
    pub(super) origin: Option<GutiType>,
}

impl Nas {
    /// Whether the UE is in Iu mode, or was when it last had a cell.
    pub(crate) fn in_utran(&self) -> bool {
        self.selection.last_routing_area().is_some()
    }

    fn native_p_tmsi(&self) -> Option<(u32, Rai)> {
        self.registration.gprs.p_tmsi.zip(self.registration.gprs.rai)
    }

    /// The GUTI that the P-TMSI maps to, if the UE is to go by that in E-UTRAN.
    pub(super) fn mapped_guti(&self) -> Option<Guti> {
        let applies = self.memory.tin.map_or(self.registration.eps.guti.is_none(), |tin| tin == Tin::PTmsi);
        self.native_p_tmsi().filter(|_| applies).map(|(p_tmsi, rai)| mapped_guti(rai, p_tmsi))
    }

    /// The GUTI that the UE goes by in E-UTRAN.
    pub(super) fn old_guti(&self) -> Option<Guti> {
        self.mapped_guti().or(self.registration.eps.guti)
    }

    /// The native GUTI and the P-TMSI signature, which go with a mapped GUTI.
    pub(super) fn beside_mapped_guti(&self) -> (Option<Guti>, Option<[u8; 3]>) {
        let both = (self.registration.eps.guti, self.registration.gprs.signature);
        self.mapped_guti().map_or((None, None), |_| both)
    }

    /// The GUTI, if the UE is to go by the P-TMSI that it maps to in UTRAN.
    fn guti_to_map(&self) -> Option<Guti> {
        let applies = self.memory.tin.map_or(self.native_p_tmsi().is_none(), |tin| tin == Tin::Guti);
        self.registration.eps.guti.filter(|_| applies)
    }

    pub(super) fn p_tmsi_for_lower_layers(&self) -> Option<(u32, Rai)> {
        let mapped = self.guti_to_map().map(|guti| MappedPTmsi::new(guti, [0; 2]));
        mapped.map(|mapped| (mapped.p_tmsi, mapped.rai)).or(self.native_p_tmsi())
    }

    /// With a mapped P-TMSI, the EPS security context replaces the keys of the PS domain (TS 33.401 §9.1.1).
    pub(super) fn present_in_utran(&mut self) -> GprsPresentation {
        let Some(guti) = self.guti_to_map() else { return self.native_presentation() };
        let (keys, nas_token) = self.security.current.as_mut().map(SecurityContext::map_to_umts).unzip();
        self.memory.usim.set_keys(CnDomain::Ps, keys);
        let mapped = MappedPTmsi::new(guti, nas_token.unwrap_or_default());
        GprsPresentation {
            p_tmsi: Some(mapped.p_tmsi),
            rai: mapped.rai,
            signature: Some(mapped.signature),
            additional: self.native_p_tmsi(),
            origin: self.origin_element(GutiType::Mapped),
        }
    }

    fn native_presentation(&self) -> GprsPresentation {
        let gprs = self.registration.gprs;
        let plmn = self.selection.last_area().expect("a request is sent in a cell").plmn();
        GprsPresentation {
            p_tmsi: gprs.p_tmsi,
            rai: gprs.rai.unwrap_or(Rai { lai: Lai { plmn, lac: Lai::DELETED }, rac: 0xff }),
            signature: gprs.p_tmsi.and(gprs.signature),
            additional: None,
            origin: gprs.p_tmsi.and(self.origin_element(GutiType::Native)),
        }
    }

    /// Old GUTI type and P-TMSI type came with Release 10.
    pub(super) fn origin_element(&self, origin: GutiType) -> Option<GutiType> {
        (self.profile.release >= 10).then_some(origin)
    }

    /// What the UE's registrations lose in a cell of another system or network operation mode. The update that is
    /// due follows from the TIN.
    pub(super) fn adapt_to_system(&mut self, old: Option<Area>, new: Area) {
        match (old, new) {
            // Without a PDP context the UE now attaches instead (§5.5.3.2.2), and for non-EPS services it does anyway.
            (Some(Area::Routing(_)), Area::Tracking(_)) => {
                self.registration.needs_no_pdn = false;
                self.registration.imsi_attached = false;
                self.end_pdp_request();
            }
            (_, Area::Tracking(_)) => {}
            (_, Area::Routing(area)) => {
                if self.registration.imsi_attached && !(area.combined_procedures && self.memory.class_a) {
                    self.registration.set_cs_not_updated();
                }
                if !matches!(old, Some(Area::Routing(old)) if old.rai.lai == area.rai.lai) {
                    self.on_new_location_area();
                }
                self.forbidden.usim_invalid_for_eps &= !self.has(Fault::UsesInvalidUsimInUtran);
            }
        }
    }
}
