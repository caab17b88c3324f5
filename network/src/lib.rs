//! The system simulator: cells, RRC and the MME.
