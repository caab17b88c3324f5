//! The MSC, which no case drives: it grants every location update of the device (TS 34.108 §7.2.2.1).

use cellbench_nas::{Downlink, MobileIdentity, Uplink, mm};
use cellbench_types::Lai;

use super::Keys;
use crate::{DEFAULT_TMSI, Hss};

/// What is to be done next.
pub(crate) enum Reaction {
    Send(Box<Downlink>),
    /// Start security, and then send [`Msc::accept`].
    Secure,
    /// The procedure is over. One that failed gets no reject, which could put the USIM out of service.
    Finish,
}

#[derive(Default)]
pub(crate) struct Msc {
    pub(crate) keys: Keys,
    may_resynchronise: bool,
}

impl Msc {
    /// None for a message that has no part in a location update. `lai` is that of the UE's cell.
    pub(crate) fn handle(&mut self, message: &Uplink, lai: Lai, hss: &mut Hss) -> Option<Reaction> {
        Some(match message {
            Uplink::MmLocationUpdatingRequest(_) => {
                self.may_resynchronise = true;
                self.challenge(lai, hss)
            }
            Uplink::MmAuthenticationResponse(response) => match self.keys.take_res(&response.full_res()) {
                true => Reaction::Secure,
                false => Reaction::Finish,
            },
            Uplink::MmAuthenticationFailure(failure) => {
                let token = self.keys.rand().zip(failure.auts).filter(|_| self.may_resynchronise);
                self.may_resynchronise = false;
                match token.is_some_and(|(rand, auts)| hss.resynchronise(&rand, &auts)) {
                    true => self.challenge(lai, hss),
                    false => Reaction::Finish,
                }
            }
            Uplink::MmTmsiReallocationComplete(_) => Reaction::Finish,
            _ => return None,
        })
    }

    pub(crate) fn accept(lai: Lai) -> Downlink {
        let identity = Some(MobileIdentity::Tmsi(DEFAULT_TMSI));
        mm::LocationUpdatingAccept { lai, identity, equivalent_plmns: None }.into()
    }

    fn challenge(&mut self, lai: Lai, hss: &mut Hss) -> Reaction {
        let vector = hss.umts_vector(lai.plmn);
        let (rand, autn) = (vector.rand, Some(vector.autn));
        let cksn = self.keys.note_challenge(vector);
        Reaction::Send(Box::new(mm::AuthenticationRequest { cksn, rand, autn }.into()))
    }
}
