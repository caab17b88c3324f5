use cellbench_nas::*;
use cellbench_types::{CnDomain, Dbm, Rat};

use super::network::*;
use crate::nas::sap::{AsIndication, ReleaseCause};
use crate::profile::Profile;

fn narrowband(profile: &str) -> Network {
    let mut network = Network::new(Profile::by_name(profile).unwrap(), &[A]);
    network.rat = Rat::NbIot;
    network
}

#[test]
fn t3410_is_longer_and_t3411_is_not() {
    let mut network = narrowband("default");
    let request = network.expect_attach();
    assert!(request.ue_network_capability.control_plane_ciot() && request.voice_domain_preference.is_none());
    network.expect_after::<AttachRequest>(265.0);
    assert_eq!(network.establishments.len(), 2);
}

#[test]
fn a_ue_without_a_pdn_stays_registered_and_answers_paging() {
    let mut network = narrowband("nb-sensor");
    let request = network.secure_attach();
    assert!(request.esm.get::<EsmDummyMessage>().is_some() && network.establishments[0].attach_without_pdn);
    assert!(request.t3324.is_some() && request.extended_drx.is_some());
    network.send(AttachAccept {
        guti: Some(GUTI),
        network_feature_support: Some(NetworkFeatureSupport::new(false).with_attach_without_pdn()),
        ..AttachAccept::new(
            AttachResult::EpsOnly,
            GprsTimer::DEACTIVATED,
            A.into(),
            EsmDummyMessage::default(),
        )
    });
    assert!(network.expect::<AttachComplete>().esm.get::<EsmDummyMessage>().is_some());
    network.release();
    network.page(GUTI.s_tmsi(), CnDomain::Ps);
    let request: ControlPlaneServiceRequest = network.expect();
    assert_eq!(request.service_type, ControlPlaneServiceType::MobileTerminating);
    network.send(ServiceAccept::default());
    network.expect_silence(300.0);
    assert!(network.connected);
}

#[test]
fn packets_go_over_nas_also_from_idle_mode() {
    let mut network = narrowband("nb-module");
    network.attach();
    assert_eq!(network.expect::<EsmDataTransport>().ebi, 5);
    network.release();
    let request: ControlPlaneServiceRequest = network.expect_within(5.0);
    assert_eq!(network.header, SecurityHeader::PartiallyCiphered);
    assert!(request.esm.unwrap().get::<EsmDataTransport>().is_some() && network.packets.is_empty());
}

#[test]
fn an_attach_whose_completion_is_lost_starts_anew_with_the_assigned_guti() {
    let mut network = narrowband("default");
    network.attach();
    network.release_for(ReleaseCause::Failure);
    assert_eq!(network.expect_attach().identity, GUTI.into());
}

#[test]
fn the_release_decides_whether_a_detach_aborts_the_attach() {
    let detach = NetworkDetachRequest { detach_type: NetworkDetachType::ReattachRequired, cause: None };
    let mut old = narrowband("data-module");
    old.secure_attach();
    old.send(detach.clone());
    old.expect_silence(100.0);

    let mut new = narrowband("default");
    new.secure_attach();
    new.send(detach);
    new.expect::<DetachAccept>();
    new.acknowledge();
    new.expect::<AttachRequest>();
    assert_eq!(new.establishments.len(), 2);
}

#[test]
fn the_serving_level_is_reported_while_there_is_a_cell() {
    let mut network = narrowband("default");
    assert_eq!(network.at("AT+CESQ"), "+CESQ: 99,99,255,255,255,255 OK");
    network.expect_attach();
    network.indicate(AsIndication::ServingLevel(Dbm(-84.5)));
    assert_eq!(network.at("AT+CESQ"), "+CESQ: 99,99,255,255,255,56 OK");
}
