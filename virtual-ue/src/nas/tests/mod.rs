//! The procedures, as the network and the AT port see them.

mod attach;
mod ciot;
mod detach;
mod mobility;
mod modem;
mod network;
mod security;
mod sessions;

use cellbench_nas::*;
use cellbench_types::{CnDomain, EstablishmentCause};
use network::*;

use crate::nas::sap::{AsIndication, ReleaseCause};
use crate::profile::Profile;

fn profile(name: &str) -> Profile {
    Profile::by_name(name).unwrap()
}
