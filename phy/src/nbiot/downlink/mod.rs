//! The downlink: the cell's transmitter and the UE's receiver.

mod grant;
mod subframe;

pub use grant::{Dci, DciN0, DciN1, DciN2, NPDSCH_REPETITIONS, NpdschSize, RarGrant};
pub use subframe::{Content, Ncces, Npdcch, Npdsch, NpdschParams, Part, Subframe, npdcch_scrambling};
