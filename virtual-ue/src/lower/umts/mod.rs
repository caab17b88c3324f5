//! The UMTS UE's PHY, MAC and RLC behind one interface. All that it knows of a cell comes from the samples.

#[allow(dead_code)]
pub(crate) mod sap;
