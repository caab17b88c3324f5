//! The procedures, as the network and the AT port see them.

mod attach;
mod ciot;
mod detach;
mod gprs;
mod location_updating;
mod mobility;
mod modem;
mod network;
mod security;
mod sessions;
mod utran;

use cellbench_nas::*;
use cellbench_types::{CnDomain, Eea, Eia, EstablishmentCause};
use network::*;
use utran::*;

use crate::nas::sap::{AsIndication, ReleaseCause, RoutingArea, UmtsCause, UmtsIndication};
use crate::profile::Profile;

fn profile(name: &str) -> Profile {
    Profile::by_name(name).unwrap()
}
