//! The EPS security contexts (§4.4.2) and the security mode control procedure (§5.4.3).

use cellbench_nas::{
    Downlink, EmmCause, Integrity, Ksi, SecurityContext, SecurityHeader, SecurityModeCommand,
    SecurityModeComplete, SecurityModeReject, UmtsContext, hash_mme, k_enb, unprotect,
};
use cellbench_types::{CnDomain, Direction, Eea, Eia, Key256};

use super::sap::AsRequest;
use super::{Nas, State, capability};
use crate::fault::Fault;

pub(super) struct Security {
    pub(super) current: Option<SecurityContext>,
    /// The outcome of an authentication, until a command takes it into use.
    pub(super) partial: Option<(Ksi, Key256)>,
    /// Whether the secure exchange of NAS messages is established on this connection (§4.4.2.3).
    pub(super) secure_exchange: bool,
    /// Whether a message has failed its checks under that secure exchange.
    pub(super) has_discarded: bool,
    /// The last ATTACH REQUEST or TRACKING AREA UPDATE REQUEST, plain.
    pub(super) last_request: Vec<u8>,
    /// Of the last TRACKING AREA UPDATE REQUEST, if that came out of UTRAN.
    pub(super) nonce_ue: Option<[u8; 4]>,
}

impl Security {
    pub(super) fn new(current: Option<SecurityContext>) -> Self {
        Self {
            current,
            partial: None,
            secure_exchange: false,
            has_discarded: false,
            last_request: Vec::new(),
            nonce_ue: None,
        }
    }

    pub(super) fn ksi(&self) -> Ksi {
        self.current.as_ref().map_or(Ksi::NO_KEY, |context| context.ksi)
    }

    pub(super) fn delete_contexts(&mut self) {
        *self = Self::new(None);
    }

    /// The context that a command names: a new one, one that is mapped from `umts` (§5.4.3.3), or the current
    /// one with its COUNTs running on.
    fn context_for(
        &self,
        command: &SecurityModeCommand,
        umts: Option<UmtsContext>,
    ) -> Option<SecurityContext> {
        let (eea, eia) = (Eea::from_id(command.algorithms.eea)?, Eia::from_id(command.algorithms.eia)?);
        if let Some(nonce_mme) = command.nonce_mme {
            let nonce_ue = self.nonce_ue.filter(|&nonce| command.replayed_nonce_ue == Some(nonce))?;
            let umts = umts.filter(|umts| command.ksi == Ksi { value: umts.cksn.0, mapped: true })?;
            return Some(SecurityContext::new(
                command.ksi,
                umts.mapped_k_asme(nonce_ue, nonce_mme),
                eea,
                eia,
            ));
        }
        match (self.partial, &self.current) {
            (Some((ksi, k_asme)), _) if ksi == command.ksi => {
                Some(SecurityContext::new(ksi, k_asme, eea, eia))
            }
            (_, Some(current)) if current.ksi == command.ksi => {
                Some(SecurityContext { eea, eia, ..*current })
            }
            _ => None,
        }
    }
}

impl Nas {
    /// On entering EMM-DEREGISTERED, and only then. A mapped context ends here (§4.4.2.1).
    pub(super) fn store_context(&mut self) {
        self.security.current.take_if(|context| context.ksi.mapped);
        self.security.partial = None;
        self.write_context();
    }

    pub(super) fn write_context(&mut self) {
        let context = self.security.current.as_ref().filter(|_| !self.has(Fault::ForgetsKeyOnDetach));
        if context.is_some() || !self.has(Fault::LeavesKeyOnUsim) {
            self.memory.usim.set_context(context);
        }
    }

    /// On leaving EMM-DEREGISTERED, so that a loss of power cannot make the UE use a COUNT twice.
    pub(super) fn invalidate_stored_context(&mut self) {
        if !self.has(Fault::LeavesKeyOnUsim) {
            self.memory.usim.set_context(None);
        }
    }

    /// `count` is that of the initial message or of SECURITY MODE COMPLETE (TS 33.401 §7.2.6.2).
    pub(super) fn provide_as_keys(&mut self, count: u32) {
        if let Some(SecurityContext { k_asme, .. }) = self.security.current {
            self.requests.push_back(AsRequest::SetKeys { k_enb: k_enb(&k_asme, count), k_asme });
        }
    }

    /// The command is not ciphered, and says itself which context its MAC is checked with.
    pub(super) fn on_security_mode_command(&mut self, pdu: &[u8]) {
        let message =
            unprotect(None, Direction::Downlink, pdu).and_then(|read| Downlink::decode(&read.plain));
        let Some(message) = message.ok().filter(|message| !self.overlooks(message)) else { return };
        let Downlink::SecurityModeCommand(command) = &message else { return };
        self.forget_challenge();
        match self.check_command(command, pdu) {
            Ok(context) => {
                self.take_into_use(context, command);
                self.complete_control_plane_request(&message);
            }
            Err(cause) => self.send(SecurityModeReject { cause }),
        }
    }

    /// §5.4.3.3, §5.4.3.5.
    fn check_command(&self, command: &SecurityModeCommand, pdu: &[u8]) -> Result<SecurityContext, EmmCause> {
        let context = self.security.context_for(command, self.memory.usim.keys(CnDomain::Ps));
        let mut context = context.ok_or(EmmCause::SecurityModeRejectedUnspecified)?;
        let read = unprotect(Some(&mut context), Direction::Downlink, pdu);
        if !read.is_ok_and(|read| read.integrity == Integrity::Verified) {
            return Err(EmmCause::SecurityModeRejectedUnspecified);
        }
        if !self.is_own_capability(&command.replayed_capability) {
            return Err(EmmCause::UeSecurityCapabilitiesMismatch);
        }
        Ok(context)
    }

    fn take_into_use(&mut self, context: SecurityContext, command: &SecurityModeCommand) {
        let count = context.uplink_count;
        self.security.partial.take_if(|(ksi, _)| *ksi == context.ksi);
        self.security.current = Some(context);
        self.security.secure_exchange = true;
        let complete = SecurityModeComplete {
            imeisv: command.imeisv_request.then(capability::imeisv),
            replayed_message: self.request_to_replay(command),
        };
        self.provide_as_keys(count);
        self.send_under(complete.into(), SecurityHeader::IntegrityCipheredNewContext);
    }

    /// The request of the procedure in progress, if the network got another. HashMME came with Release 14.
    fn request_to_replay(&self, command: &SecurityModeCommand) -> Option<Vec<u8>> {
        let registering = matches!(self.state, State::RegisteredInitiated | State::UpdateInitiated(_));
        let hash = command.hash_mme.filter(|_| registering && self.profile.release >= 14)?;
        (hash != hash_mme(&self.security.last_request)).then(|| self.security.last_request.clone())
    }
}
