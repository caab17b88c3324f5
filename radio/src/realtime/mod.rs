//! Sample streams on the wall clock.

mod driver;

pub use self::driver::{Reading, RxStream, Transceiver, TxFault, TxStream};
