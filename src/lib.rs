//! An open conformance test bench for cellular devices.
